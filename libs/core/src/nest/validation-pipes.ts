import { ValidationPipe, type PipeTransform, type Type } from '@nestjs/common';
import type { ClassTransformOptions } from 'class-transformer';
import type { ValidationError, ValidatorOptions } from 'class-validator';
import { andThen } from '../support/maybe-promise';
import type { Place } from '../validation/faults';
import { DEFAULT_DTO_RULES, type DtoRules } from '../validation/validate-dto';

/** The protected members in which a `ValidationPipe` keeps its options. */
interface PipeSettings {
  isTransformEnabled: boolean;
  isDetailedOutputDisabled?: boolean;
  validatorOptions: ValidatorOptions;
  transformOptions?: ClassTransformOptions;
  errorHttpStatusCode: number;
  expectedType?: Type;
  exceptionFactory: (errors: ValidationError[]) => unknown;
}

const watchedPipes = new WeakSet<object>();
const faultsByException = new WeakMap<object, ValidationError[]>();

/** Such a pipe is not run: its options are applied to the one validation. A subclass is run, since it may do more. */
export function isPlainValidationPipe(pipe: PipeTransform): pipe is ValidationPipe {
  return pipe.constructor === ValidationPipe;
}

export function convertsImplicitly(pipe: ValidationPipe): boolean {
  return (pipe as unknown as PipeSettings).transformOptions?.enableImplicitConversion === true;
}

/** Later pipes are nearer to the parameter, so their options win. */
export function mergeValidationPipes(
  pipes: readonly ValidationPipe[],
  place: Place,
): { rules: DtoRules; place: Place; expectedType?: Type | undefined } {
  const all = pipes as unknown as readonly PipeSettings[];
  if (all.length === 0) return { rules: DEFAULT_DTO_RULES, place };
  return {
    rules: {
      transform: all.some((pipe) => pipe.isTransformEnabled),
      validatorOptions: all.reduce((merged, pipe) => ({ ...merged, ...pipe.validatorOptions }), {}),
      transformOptions: all.findLast((pipe) => pipe.transformOptions)?.transformOptions,
    },
    place: {
      ...place,
      code: all.some((pipe) => pipe.errorHttpStatusCode === 422) ? 'SCHEMA_VALIDATION_FAILED' : 'INVALID_ARGUMENTS',
      terse: all.some((pipe) => pipe.isDetailedOutputDisabled),
    },
    expectedType: all.findLast((pipe) => pipe.expectedType)?.expectedType,
  };
}

/** A pipe's exception keeps only messages. This notes the errors behind each, and changes nothing for controllers. */
export function watchValidationErrors(pipe: ValidationPipe): void {
  if (watchedPipes.has(pipe)) return;
  watchedPipes.add(pipe);
  const settings = pipe as unknown as PipeSettings;
  const original = settings.exceptionFactory;
  const noting: PipeSettings['exceptionFactory'] = (errors) =>
    andThen(original.call(pipe, errors), (exception) => {
      if (typeof exception === 'object' && exception !== null) faultsByException.set(exception, errors);
      return exception;
    });
  settings.exceptionFactory = noting;
}

export function validationErrorsBehind(exception: object): ValidationError[] | undefined {
  return faultsByException.get(exception);
}
