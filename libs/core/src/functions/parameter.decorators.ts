import { Body, type PipeTransform, type Type } from '@nestjs/common';
import { isStandardSchema, type StandardSchema } from '../support/standard-schema';

export const SCHEMAS_METADATA = 'forrst:argument-schemas';
export const CONTEXT_METADATA = 'forrst:context-parameters';

type Pipe = Type<PipeTransform> | PipeTransform;

/** Takes the call's arguments, or one field of them. They are validated by the parameter's DTO class or by `schema`. */
export function Args(...pipes: Pipe[]): ParameterDecorator;
export function Args(fieldOrSchema: string | StandardSchema, ...pipes: Pipe[]): ParameterDecorator;
export function Args(field: string, schema: StandardSchema, ...pipes: Pipe[]): ParameterDecorator;
export function Args(...given: (string | StandardSchema | Pipe)[]): ParameterDecorator {
  const field = typeof given[0] === 'string' ? given[0] : undefined;
  const schema = given.find(isStandardSchema);
  const pipes = given.filter((item) => item !== field && item !== schema) as Pipe[];
  return (target, key, index) => {
    // Through `Body`, Nest's scanner finds the pipe classes, and pipes see a parameter of a kind that they know.
    Body(field as string, ...pipes)(target, key, index);
    if (schema) remember(SCHEMAS_METADATA, target, key, index, schema);
  };
}

/** Takes the `ForrstContext`. */
export function Ctx(): ParameterDecorator {
  return (target, key, index) => remember(CONTEXT_METADATA, target, key, index, true);
}

function remember(name: string, target: object, key: string | symbol | undefined, index: number, value: unknown): void {
  const known = Reflect.getOwnMetadata(name, target, key as string) as object | undefined;
  Reflect.defineMetadata(name, { ...known, [index]: value }, target, key as string);
}
