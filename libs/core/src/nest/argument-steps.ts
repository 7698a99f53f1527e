import { HttpException, ValidationPipe, type ArgumentMetadata, type PipeTransform, type Type } from '@nestjs/common';
import { ForrstError, jsonPointer } from '../../../protocol/src';
import { errorFromHttp } from '../call/to-forrst-error';
import { attempt } from '../support/maybe-promise';
import type { Place } from '../validation/faults';
import { isDtoClass, validateBuiltInType } from '../validation/validate-built-in-type';
import { validateDto, validationErrorsToForrst } from '../validation/validate-dto';
import { validateSchema } from '../validation/validate-schema';
import type { BoundParameter, ParameterSettings } from './parameters';
import {
  isPlainValidationPipe,
  mergeValidationPipes,
  validationErrorsBehind,
  watchValidationErrors,
} from './validation-pipes';

export type Step = (value: unknown) => unknown;

/** What the arguments, or one field, pass on the way to the method: each pipe, and validation exactly once. */
export function argumentSteps(parameter: BoundParameter, { sharedPipes, maxErrors }: ParameterSettings): Step[] {
  const { type, schema, pipes } = parameter;
  const field = parameter.data as string | undefined;
  const place: Place = {
    pointer: jsonPointer('call', 'arguments', ...(field === undefined ? [] : [field])),
    maxErrors,
  };
  const metadata: ArgumentMetadata = { type: 'body', data: field, metatype: type };
  const stepsOf = (list: readonly PipeTransform[]): Step[] =>
    list.filter((pipe) => !isPlainValidationPipe(pipe)).map((pipe) => pipeStep(pipe, metadata, place));
  if (schema) return [...stepsOf(sharedPipes), (value) => validateSchema(schema, value, place), ...stepsOf(pipes)];

  const all = [...sharedPipes, ...pipes];
  const plain = all.filter(isPlainValidationPipe);
  const merged = mergeValidationPipes(plain, place);
  const dto = merged.expectedType ?? type;
  const hasOwnPipes = pipes.some((pipe) => !(pipe instanceof ValidationPipe));
  if (!isDtoClass(dto)) {
    return field === undefined || hasOwnPipes
      ? stepsOf(all)
      : [...stepsOf(all), (value) => validateBuiltInType(dto, value, place)];
  }
  const validate: Step = (value) => validateDto(dto, value, merged.place, merged.rules);
  const [first] = plain;
  if (first && !hasOwnPipes)
    return [...stepsOf(all.slice(0, all.indexOf(first))), validate, ...stepsOf(all.slice(all.indexOf(first)))];
  if (!first && all.some((pipe) => pipe instanceof ValidationPipe)) return stepsOf(all);
  return hasOwnPipes
    ? aroundOwnPipes(dto, validate, stepsOf(sharedPipes), stepsOf(pipes), field)
    : [...stepsOf(all), validate];
}

/** A field's pipe may turn an id into an entity; the parameter's class then describes only what comes out of it. */
function aroundOwnPipes(dto: Type, validate: Step, shared: Step[], own: Step[], field: string | undefined): Step[] {
  if (field === undefined) return [...shared, validate, ...own];
  const validateObject: Step = (value) => (typeof value === 'object' && value !== null ? validate(value) : value);
  const validateLeftover: Step = (value) =>
    value instanceof dto || typeof value === 'object' ? value : validate(value);
  return [...shared, validateObject, ...own, validateLeftover];
}

/** A pipe's complaint about the value becomes an error that points at it. */
function pipeStep(pipe: PipeTransform, metadata: ArgumentMetadata, place: Place): Step {
  if (pipe instanceof ValidationPipe) watchValidationErrors(pipe);
  const locate = (error: unknown): never => {
    if (!(error instanceof HttpException) || ![400, 422].includes(error.getStatus())) throw error;
    const { code, message } = errorFromHttp(error.getStatus(), error.getResponse(), error.message, error);
    const faults = validationErrorsBehind(error);
    if (faults) throw validationErrorsToForrst(faults, mergeValidationPipes([pipe as ValidationPipe], place).place);
    throw new ForrstError(code, message, { pointer: place.pointer, cause: error });
  };
  return (value) => attempt((): unknown => pipe.transform(value, metadata), locate);
}
