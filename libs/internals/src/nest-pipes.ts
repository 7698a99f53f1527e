// What Nest's pipes do not publish.
import * as common from '@nestjs/common';
import { ParseArrayPipe, ValidationPipe, type PipeTransform, type Type } from '@nestjs/common';
import type { ClassTransformOptions } from 'class-transformer';
import type { ValidationError, ValidatorOptions } from 'class-validator';
import { andThen } from '../../support/src/maybe-promise';

/** The protected members in which a `ValidationPipe` keeps its options. */
export interface PipeSettings {
  isTransformEnabled: boolean;
  isDetailedOutputDisabled?: boolean;
  validatorOptions: ValidatorOptions;
  transformOptions?: ClassTransformOptions;
  errorHttpStatusCode: number;
  expectedType?: Type;
}

type ExceptionFactory = (faults: unknown[]) => unknown;

class Blank {}

const watchedPipes = new WeakSet<object>();
const faultsByException = new WeakMap<object, unknown[]>();

export function settingsOf(pipe: ValidationPipe): PipeSettings {
  return pipe as unknown as PipeSettings;
}

/** Nest 12 has it. */
export function isSchemaPipe(pipe: PipeTransform): boolean {
  const { StandardSchemaValidationPipe } = common as Partial<typeof common>;
  return StandardSchemaValidationPipe !== undefined && pipe instanceof StandardSchemaValidationPipe;
}

/**
 * Runs a plain pipe on an empty object with `validate` in the place of class-validator's. It shows which options the
 * pipe passes, and lets the pipe make its exception from errors that were found without it.
 */
export function transformWith(
  pipe: ValidationPipe,
  validate: (entity: object, options: ValidatorOptions) => ValidationError[] | Promise<ValidationError[]>,
): Promise<unknown> {
  const derived = Object.assign(Object.create(pipe) as ValidationPipe, { validate, expectedType: undefined });
  return derived.transform({}, { type: 'body', metatype: Blank });
}

/** Runs a pipe's libraries, which `validatorPackage` and `transformerPackage` may have replaced, without its options. */
export function transformWithoutOptions(pipe: ValidationPipe, value: object, metatype: Type): Promise<unknown> {
  const bare: Partial<PipeSettings> & { exceptionFactory: ExceptionFactory } = {
    isTransformEnabled: true,
    validatorOptions: { forbidUnknownValues: true },
    transformOptions: undefined,
    expectedType: undefined,
    exceptionFactory: () => new Error('Refused'),
  };
  return Object.assign(Object.create(pipe) as ValidationPipe, bare).transform(value, { type: 'body', metatype });
}

/** A `ParseArrayPipe` whose items pass `wrap(itsValidationPipe)`; any other pipe as it is. */
export function withItemPipe(pipe: PipeTransform, wrap: (inner: ValidationPipe) => PipeTransform): PipeTransform {
  const { validationPipe } = pipe as { validationPipe?: unknown };
  if (pipe.constructor !== ParseArrayPipe || !(validationPipe instanceof ValidationPipe)) return pipe;
  return Object.assign(Object.create(pipe) as PipeTransform, { validationPipe: wrap(validationPipe) });
}

/** A pipe's exception keeps only messages. This notes the faults behind each, and changes nothing for controllers. */
export function watchFaults(pipe: PipeTransform): void {
  if (watchedPipes.has(pipe)) return;
  watchedPipes.add(pipe);
  const settings = pipe as unknown as { exceptionFactory: ExceptionFactory };
  const original = settings.exceptionFactory;
  const noting: ExceptionFactory = (faults) =>
    andThen(original.call(pipe, faults), (exception) => {
      if (typeof exception === 'object' && exception !== null) faultsByException.set(exception, faults);
      return exception;
    });
  settings.exceptionFactory = noting;
}

export function faultsBehind(exception: unknown): unknown[] | undefined {
  return faultsByException.get(exception as object);
}
