import type { Type } from '@nestjs/common';
import { MetadataScanner } from '@nestjs/core';
import { types } from 'node:util';
import { z } from 'zod';
import { isErrorCode, isUrn, isVersion } from '../../../protocol/src';
import { logger } from '../../../support/src/log';
import { ForrstSetupError, parseSettings } from '../support/setup-error';
import { shapeSchema } from '../validation/shape';
import { BUILT_IN_METADATA, FUNCTION_METADATA } from './forrst-function.decorator';
import type { BuiltInOptions, FunctionDefinition } from './function-definition';
import { declaringPrototype, readParameters, type DeclaredParameter } from './read-parameters';

const DOTTED_NAME = /^[A-Za-z][\w-]*(\.\w[\w-]*)+$/;
const URN_NAME = /^urn:(?:[a-z][a-z0-9-]*:)?forrst:(?:ext|fn)(?::[a-z][a-z0-9-]*)+$/;
const RESERVED_NAME = /^(?:forrst\.|urn:cline:|urn:forrst:|urn:nestjs:forrst:)/i;

const urns = z.array(z.string().refine(isUrn, 'expected a URN such as "urn:forrst:ext:deadline"'));

const optionsSchema = z.strictObject({
  name: z.string().max(255),
  version: z.string().refine(isVersion, 'expected a full version such as "1.0.0"').default('1.0.0'),
  summary: z.string().optional(),
  description: z.string().optional(),
  tags: z
    .array(
      z.union(
        [
          z.string().min(1),
          z.strictObject({
            name: z.string().min(1),
            summary: z.string().optional(),
            description: z.string().optional(),
          }),
        ],
        'expected a name, or { name, summary?, description? }',
      ),
    )
    .optional(),
  returns: z
    .union(
      [shapeSchema, z.tuple([z.custom<Type>((value) => typeof value === 'function')])],
      'expected a DTO class, [DtoClass] or a Standard Schema',
    )
    .optional(),
  errors: z
    .array(
      z.strictObject({
        code: z.string().refine(isErrorCode, 'expected a code in SCREAMING_SNAKE_CASE'),
        message: z.string().optional(),
        description: z.string().optional(),
        status: z.int().min(400).max(599).optional(),
        retryable: z.boolean().optional(),
        details: shapeSchema.optional(),
      }),
    )
    .optional(),
  examples: z
    .array(
      z.strictObject({
        name: z.string().min(1),
        description: z.string().optional(),
        arguments: z.record(z.string(), z.unknown()).optional(),
        result: z.unknown().optional(),
      }),
    )
    .optional(),
  sideEffects: z.array(z.enum(['create', 'update', 'delete'])).optional(),
  discoverable: z.boolean().default(true),
  interruptible: z.boolean().default(true),
  extensions: z
    .strictObject({ supported: urns.optional(), excluded: urns.optional() })
    .refine(({ supported, excluded }) => !supported || !excluded, 'give "supported" or "excluded", not both')
    .optional(),
});

export interface DeclaredFunction {
  definition: FunctionDefinition;
  method: string;
  parameters: readonly DeclaredParameter[];
}

/** Reads and checks the functions of a class, inherited ones included. */
export function readFunctions(type: Type): DeclaredFunction[] {
  const prototype = type.prototype as Record<string, FunctionDefinition['handler']>;
  return new MetadataScanner().getAllMethodNames(prototype).flatMap((method) => {
    const handler = prototype[method] as FunctionDefinition['handler'];
    const declarations = (Reflect.getMetadata(FUNCTION_METADATA, handler) as unknown[] | undefined) ?? [];
    if (
      declarations.length === 0 &&
      Reflect.hasOwnMetadata(FUNCTION_METADATA, declaringPrototype(type, method), method)
    ) {
      logger.warn(
        `${type.name}.${method} is not served: it was replaced after @ForrstFunction marked it. Put a decorator that wraps the method below all others`,
      );
    }
    return declarations.map((declared) => readFunction(type, method, handler, declared));
  });
}

function readFunction(
  type: Type,
  method: string,
  handler: FunctionDefinition['handler'],
  declared: unknown,
): DeclaredFunction {
  const label = `${type.name}.${method}`;
  const metadata = <Value>(key: string | symbol): Value | undefined =>
    (Reflect.getMetadata(key, handler) ?? Reflect.getMetadata(key, type)) as Value | undefined;
  const options = parseSettings(optionsSchema, declared, `@ForrstFunction on ${label}`);
  const builtIn = metadata<BuiltInOptions>(BUILT_IN_METADATA);
  checkName(options.name, label, builtIn !== undefined);
  if (types.isGeneratorFunction(handler) && !types.isAsyncFunction(handler))
    throw new ForrstSetupError(`${label}: a generator must be async, or its values are lost. Write "async *${method}"`);
  const parameters = readParameters(type, method, label);
  const definition: FunctionDefinition = {
    ...options,
    discoverable: options.discoverable && !builtIn,
    arguments: parameters
      .filter(({ source }) => source.kind === 'arguments')
      .map(({ data, type, schema, pipes }) => ({
        field: data as string | undefined,
        type,
        schema,
        pipes,
      })),
    class: type,
    handler,
    label,
    builtIn,
    metadata,
  };
  return { definition, method, parameters };
}

function checkName(name: string, label: string, isBuiltIn: boolean): void {
  if (!DOTTED_NAME.test(name) && !URN_NAME.test(name)) {
    throw new ForrstSetupError(
      `${label}: "${name}" is not a function name. Use dotted words such as "orders.create", or a URN such as "urn:acme:forrst:fn:orders:create"`,
    );
  }
  const reserved = isBuiltIn ? undefined : RESERVED_NAME.exec(name)?.[0];
  if (reserved)
    throw new ForrstSetupError(
      `${label}: names that start with "${reserved}" are reserved. Give "${name}" a prefix of your own`,
    );
}
