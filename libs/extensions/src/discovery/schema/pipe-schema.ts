import {
  DefaultValuePipe,
  ParseArrayPipe,
  ParseBoolPipe,
  ParseDatePipe,
  ParseEnumPipe,
  ParseFloatPipe,
  ParseIntPipe,
  ParseUUIDPipe,
  ValidationPipe,
  type PipeTransform,
  type Type,
} from '@nestjs/common';
import type { ValidatorOptions } from 'class-validator';
import { toJsonValue } from '../../../../core/src';
import type { DtoSchemas } from './dto-schema';
import { oneOfValues, type JsonSchema } from './json-schema';

export type Pipe = Type<PipeTransform> | PipeTransform;

/** The protected members in which Nest's pipes keep their settings. */
interface PipeSettings {
  options?: { optional?: boolean; items?: unknown };
  enumType?: Record<string, unknown>;
  defaultValue?: unknown;
  validatorOptions?: ValidatorOptions;
}

export interface PipedField {
  /** Undefined if the pipes leave the value to the parameter's type. */
  schema: JsonSchema | undefined;
  required: boolean;
  fallback: JsonSchema;
}

const PARSERS: [Type, (settings: PipeSettings, dtos: DtoSchemas) => JsonSchema][] = [
  [ParseIntPipe, () => ({ type: 'integer' })],
  [ParseFloatPipe, () => ({ type: 'number' })],
  [ParseBoolPipe, () => ({ type: 'boolean' })],
  [ParseUUIDPipe, () => ({ type: 'string', format: 'uuid' })],
  [ParseDatePipe, () => ({ type: 'string', format: 'date-time' })],
  [ParseArrayPipe, ({ options }, dtos) => ({ type: 'array', items: dtos.of(options?.items) })],
  [
    ParseEnumPipe,
    ({ enumType = {} }) =>
      // A numeric enum also maps each number back to its name.
      oneOfValues(Object.values(enumType).filter((value) => typeof enumType[value as string] !== 'number')),
  ],
];

const is = (pipe: Pipe, type: Type): boolean => pipe === type || pipe instanceof type;

/** Later pipes are nearer to the parameter, so their options win. */
export function validatorOptionsOf(pipes: readonly Pipe[]): ValidatorOptions {
  const validating = pipes.filter((pipe) => pipe instanceof ValidationPipe) as unknown as PipeSettings[];
  return validating.reduce<ValidatorOptions>(
    (merged, { validatorOptions }) => ({ ...merged, ...validatorOptions }),
    {},
  );
}

/** What a field's pipes take. A pipe of the application's own may take anything. */
export function describePipes(pipes: readonly Pipe[], dtos: DtoSchemas): PipedField {
  const { defaultValue } = (pipes.find((pipe) => is(pipe, DefaultValuePipe)) ?? {}) as PipeSettings;
  const fallback = defaultValue === undefined ? {} : { default: toJsonValue(defaultValue) };
  const first = pipes.find((pipe) => !is(pipe, DefaultValuePipe) && !is(pipe, ValidationPipe));
  const parser = first && PARSERS.find(([type]) => is(first, type))?.[1];
  if (!parser) return { schema: first && {}, required: false, fallback };
  const settings = first as PipeSettings;
  return {
    schema: parser(settings, dtos),
    required: defaultValue === undefined && !settings.options?.optional,
    fallback,
  };
}
