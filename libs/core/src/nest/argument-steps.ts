import { ValidationPipe, type ArgumentMetadata, type PipeTransform, type Type } from '@nestjs/common';
import type { ApplicationConfig } from '@nestjs/core';
import { getMetadataStorage } from 'class-validator';
import { isSchemaPipe, settingsOf } from '../../../internals/src/nest-pipes';
import { jsonPointer } from '../../../protocol/src';
import type { DeclaredParameter } from '../functions/read-parameters';
import { isStandardSchema } from '../support/standard-schema';
import type { Place } from '../validation/faults';
import { isDtoClass, validateBuiltInType } from '../validation/validate-built-in-type';
import { validateDto } from '../validation/validate-dto';
import { validateSchema } from '../validation/validate-schema';
import { pipeStep, type Step } from './pipe-step';
import { isPlainValidationPipe } from './validation-pipes';

export interface BoundParameter extends Omit<DeclaredParameter, 'pipes'> {
  pipes: readonly PipeTransform[];
}

export interface ParameterSettings {
  /** The global pipes, then the class's, then the method's. */
  sharedPipes: readonly PipeTransform[];
  maxErrors: number;
  app: ApplicationConfig;
}

/** What the arguments, or one field, pass on the way to the method: each pipe in turn, and validation if none of them does it. */
export function argumentSteps(parameter: BoundParameter, { sharedPipes, maxErrors }: ParameterSettings): Step[] {
  const { type, schema, pipes: ownPipes } = parameter;
  const field = parameter.data as string | undefined;
  const place: Place = {
    pointer: jsonPointer('call', 'arguments', ...(field === undefined ? [] : [field])),
    maxErrors,
  };
  const all = [...sharedPipes, ...ownPipes];
  const hasSchemaPipe = schema !== undefined && all.some(isSchemaPipe);
  const metadata = { type: 'body', data: field, metatype: type, ...(hasSchemaPipe && { schema }) } as ArgumentMetadata;
  const stepsOf = (pipes: readonly PipeTransform[]): Step[] =>
    pipes.flatMap((pipe) => pipeStep(pipe, metadata, place) ?? []);

  if (schema) {
    // A class without rules only names the schema's output. `whitelist` would empty it.
    const useful = (pipe: PipeTransform): boolean => !isPlainValidationPipe(pipe) || hasRules(type);
    const parse: Step[] = hasSchemaPipe ? [] : [(value) => validateSchema(schema, value, place)];
    return [...stepsOf(sharedPipes.filter(useful)), ...parse, ...stepsOf(ownPipes.filter(useful))];
  }

  const validators = all.filter((pipe) => pipe instanceof ValidationPipe);
  const converts = ownPipes.some((pipe) => !(pipe instanceof ValidationPipe));
  const dto = validators.map((pipe) => settingsOf(pipe).expectedType).findLast(Boolean) ?? type;
  if (!isDtoClass(dto)) {
    const check: Step[] = field === undefined || converts ? [] : [(value) => validateBuiltInType(dto, value, place)];
    return [...stepsOf(all), ...check];
  }
  // A class that carries a schema, as those of nestjs-zod do, is its library's pipe's to validate.
  const isValidatedElsewhere =
    all.length > 0 && isStandardSchema((dto as { schema?: unknown }).schema) && !hasRules(dto);
  const fallback: Step[] =
    validators.length > 0 || isValidatedElsewhere ? [] : [(value) => validateDto(dto, value, place)];
  if (!converts) return [...stepsOf(all), ...fallback];
  if (field === undefined) return [...stepsOf(sharedPipes), ...fallback, ...stepsOf(ownPipes)];

  // A field's pipe may turn an id into an entity; the parameter's class then describes only what comes out of it.
  const shared = sharedPipes.flatMap((pipe) =>
    isPlainValidationPipe(pipe) ? stepsOf([pipe]).map(onObjects) : stepsOf([pipe]),
  );
  const leftover = [...stepsOf(sharedPipes.filter(isPlainValidationPipe)), ...fallback].slice(-1).map(onOthers);
  return [...shared, ...fallback.map(onObjects), ...stepsOf(ownPipes), ...leftover];
}

function hasRules(type: Type | undefined): boolean {
  return isDtoClass(type) && getMetadataStorage().getTargetValidationMetadatas(type, type.name, true, false).length > 0;
}

function onObjects(step: Step): Step {
  return (value) => (typeof value === 'object' && value !== null ? step(value) : value);
}

function onOthers(step: Step): Step {
  return (value) => (typeof value === 'object' ? value : step(value));
}
