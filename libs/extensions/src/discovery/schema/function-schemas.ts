import type { PipeTransform, Type } from '@nestjs/common';
import type { ArgumentDeclaration, FunctionDefinition, StandardSchema } from '../../../../core/src';
import { PIPES_METADATA } from '../../../../internals/src/nest';
import { isJsonObject } from '../../../../protocol/src';
import { documentedResponses } from '../../mechanisms/dto-metadata/swagger-metadata';
import { STREAMABLE_METADATA } from '../../mechanisms/facts/marks';
import { markDeprecatedArguments } from './deprecations';
import { DtoSchemas } from './dto-schema';
import { intersect, type Dialect, type JsonSchema } from './json-schema';
import { serializedShapeOf, shapeOfZodPipe, zodSchemaOf } from './nestjs-zod';
import { describePipes, validatorOptionsOf, type Pipe } from './pipe-schema';
import { SchemaSet } from '../../../../support/src/schema-set';
import { SourceSchemas, type SourceSignatures } from './source-schemas';
import { exportSchema } from './standard-schema';
import { documentedSchema } from './swagger-schema';

/** References in these are keys of a `SchemaSet`. */
export interface Signature {
  arguments: JsonSchema;
  result: JsonSchema | undefined;
  /** Set for a `@Streamable` function. */
  chunk: JsonSchema | undefined;
  /** The `details` of each of the function's `errors`, in their order. */
  errorDetails: readonly (JsonSchema | undefined)[];
}

/** The schemas of a service's functions, in one dialect. Each is worked out once. */
export class FunctionSchemas {
  readonly set: SchemaSet;
  private readonly outputs: DtoSchemas;
  private readonly source: SourceSchemas;
  private readonly signatures = new Map<FunctionDefinition, Signature>();

  constructor(
    dialect: Dialect,
    private readonly globalPipes: readonly PipeTransform[],
    source: SourceSignatures,
    private readonly extraModels: readonly Type[] = [],
  ) {
    this.set = new SchemaSet(dialect);
    this.source = new SourceSchemas(source, this.set);
    this.outputs = new DtoSchemas(this.set, 'output', {}, extraModels);
  }

  of(fn: FunctionDefinition): Signature {
    const signature = this.signatures.get(fn) ?? this.source.complete(fn, this.read(fn));
    this.signatures.set(fn, signature);
    return signature;
  }

  private read(fn: FunctionDefinition): Signature {
    const name = fn.name.replace(/(?:^|[\W_]+)(.)/g, (_match, letter: string) => letter.toUpperCase());
    const streamable = fn.metadata<{ chunk?: unknown }>(STREAMABLE_METADATA);
    // A method without parameters is handed the arguments too, but takes none.
    const declared = fn.arguments.filter(({ type, schema, field }) => type ?? schema ?? field ?? fn.handler.length > 0);
    const usedPipes = [fn.class, fn.handler].flatMap((at) => (Reflect.getMetadata(PIPES_METADATA, at) ?? []) as Pipe[]);
    const parts = declared.map((argument) => {
      const options = validatorOptionsOf([...this.globalPipes, ...usedPipes, ...argument.pipes]);
      const inputs = new DtoSchemas(this.set, 'input', options, this.extraModels);
      return this.argument(withZod(argument, usedPipes), inputs, `${name}Arguments`);
    });
    return {
      arguments: markDeprecatedArguments(mergeObjects(parts), fn),
      result: this.result(fn, `${name}Result`),
      chunk: streamable && this.output(streamable.chunk, `${name}Chunk`),
      errorDetails: (fn.errors ?? []).map(({ details }) => details && this.output(details, `${name}Details`)),
    };
  }

  private result(fn: FunctionDefinition, name: string): JsonSchema | undefined {
    const shape = fn.returns ?? serializedShapeOf(fn);
    if (shape) return this.output(shape, name);
    const documented = documentedResponses(fn.class, fn.handler).map((response) => {
      const { type, isArray, nullable, standardSchema, content } = response;
      if (standardSchema) return this.output(isArray ? [standardSchema] : standardSchema, name);
      const schema =
        response.schema ?? (content as Record<string, JsonSchema> | undefined)?.['application/json']?.schema;
      return documentedSchema(isJsonObject(schema) ? schema : { type, isArray, nullable }, this.outputs.models());
    });
    return documented.find((schema) => Object.keys(schema).length > 0);
  }

  private output(shape: unknown, name: string): JsonSchema {
    if (Array.isArray(shape)) return { type: 'array', items: this.output(shape[0], name) };
    const isSchema = shape !== undefined && '~standard' in (shape as object);
    return isSchema ? exportSchema(shape as StandardSchema, 'output', this.set, name) : this.outputs.of(shape);
  }

  /** What one parameter demands of the arguments object. */
  private argument({ field, type, schema, pipes }: ArgumentDeclaration, inputs: DtoSchemas, name: string): JsonSchema {
    const exported = schema && exportSchema(schema, 'input', this.set, name);
    if (field === undefined) {
      const whole = this.set.inline(exported ?? inputs.of(type));
      const saysNothing = Object.keys(whole).every((keyword) => keyword === 'type');
      return saysNothing ? { additionalProperties: true } : whole;
    }
    const piped = describePipes(pipes, inputs);
    const value = exported ?? piped.schema ?? inputs.of(type);
    // An absent DTO is judged as an empty object.
    const judge = schema ?? zodSchemaOf(type);
    const required = judge ? refusesAbsence(judge) : piped.required || 'required' in this.set.inline(value);
    return {
      properties: { [field]: schema ? value : intersect(value, piped.fallback) },
      required: required ? [field] : [],
    };
  }
}

/** A `ZodValidationPipe` that was given a class or a schema validates by that, whatever the parameter's type. */
function withZod(argument: ArgumentDeclaration, usedPipes: readonly Pipe[]): ArgumentDeclaration {
  const shape = [...argument.pipes, ...usedPipes].map(shapeOfZodPipe).find(Boolean);
  if (argument.schema || !(shape ?? zodSchemaOf(argument.type))) return argument;
  if ('~standard' in Object(shape)) return { ...argument, schema: shape as StandardSchema };
  return { ...argument, type: (shape as Type | undefined) ?? argument.type, pipes: [] };
}

function refusesAbsence(schema: StandardSchema): boolean {
  try {
    const verdict = schema['~standard'].validate(undefined);
    if (!('then' in verdict)) return verdict.issues !== undefined;
    verdict.catch(() => undefined);
    return false;
  } catch {
    return true;
  }
}

function mergeObjects(parts: readonly JsonSchema[]): JsonSchema {
  const members = new Map<string, JsonSchema>();
  const names = new Set<string>();
  const rest = parts.map(({ type, properties = {}, required = [], ...others }) => {
    for (const [name, schema] of Object.entries(properties as Record<string, JsonSchema>)) {
      members.set(name, intersect(members.get(name) ?? {}, schema));
    }
    for (const name of required as string[]) names.add(name);
    return others;
  });
  for (const name of names) if (!members.has(name)) members.set(name, {});
  return { type: 'object', properties: Object.fromEntries(members), required: [...names], ...intersect(...rest) };
}
