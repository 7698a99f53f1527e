import type { ForrstConfig } from '../../../core/src';
import { PROTOCOL, stabilityOf, type JsonObject } from '../../../protocol/src';
import { withParts, type FunctionModel } from './function-model';
import type { Signature } from './schema/function-schemas';
import type { JsonSchema } from './schema/json-schema';
import type { SchemaSet } from '../../../support/src/schema-set';

/** The protocol has two documents for a whole service: `description` in snake case, `discovery` in camel case. */
export type DocumentFormat = 'description' | 'discovery';

export interface ServiceDocument {
  forrst: string;
  info: { title: string; version: string; description?: string };
  /** One entry for each version of each function. */
  functions: (JsonObject & { name: string; version: string })[];
  components: { schemas: Record<string, JsonObject> };
  [member: string]: unknown;
}

interface Argument {
  name: string;
  schema: JsonSchema;
  required: boolean;
  description: unknown;
}

/** Publishes the named schemas that `models` use, under `prefix`, and points the models at them. */
export function linkSchemas(
  models: readonly FunctionModel[],
  set: SchemaSet,
  prefix: string,
): { linked: FunctionModel[]; schemas: Record<string, JsonSchema> } {
  const roots = models.flatMap(({ signature: it }) => [it.arguments, it.result ?? {}, it.chunk ?? {}]);
  const details = models.flatMap(({ signature }) => signature.errorDetails.map((schema) => schema ?? {}));
  const published = set.publish([...roots, ...details], prefix);
  const link = ({ arguments: whole, result, chunk, errorDetails }: Signature): Signature => ({
    arguments: published.link(whole),
    result: result && published.link(result),
    chunk: chunk && published.link(chunk),
    errorDetails: errorDetails.map((schema) => schema && published.link(schema)),
  });
  return {
    linked: models.map((model) => ({ ...model, signature: link(model.signature) })),
    schemas: published.schemas,
  };
}

export function renderDocument(
  format: DocumentFormat,
  service: ForrstConfig['service'],
  models: readonly FunctionModel[],
  set: SchemaSet,
): JsonObject {
  const { linked, schemas } = linkSchemas(models, set, '#/components/schemas/');
  const render = format === 'description' ? descriptionFunction : discoveryFunction;
  return {
    forrst: PROTOCOL.version,
    ...(format === 'description' ? { describe: '0.1.0' } : { discovery: '0.1' }),
    info: {
      title: service.name,
      version: service.version ?? '0.0.0',
      description: service.description,
      [format === 'description' ? 'terms_of_service' : 'termsOfService']: service.termsOfService,
      contact: service.contact,
      license: service.license,
    },
    servers: service.servers,
    functions: linked.map((model) => withParts(render(model), model, format)),
    components: { schemas },
  };
}

function descriptionFunction(model: FunctionModel): JsonObject {
  const { fn, signature } = model;
  return {
    ...sharedMembers(model),
    arguments: argumentsOf(signature).map((argument) => ({
      ...argument,
      default: argument.schema.default,
      deprecated: argument.schema.deprecated ? (argument.schema['x-deprecated'] ?? {}) : undefined,
    })),
    result: signature.result && { schema: signature.result },
    errors: errorsOf(model, 'details'),
    side_effects: fn.sideEffects,
    examples: fn.examples?.map((example) => ({ ...example, arguments: example.arguments ?? {} })),
    'x-extensions': model.extensions,
  };
}

function discoveryFunction(model: FunctionModel): JsonObject {
  const { fn, signature } = model;
  const stability = stabilityOf(fn.version) === 'stable' ? 'stable' : 'experimental';
  return {
    ...sharedMembers(model),
    stability: model.deprecated ? 'deprecated' : stability,
    arguments: argumentsOf(signature).map((argument) => ({ ...argument, deprecated: argument.schema.deprecated })),
    result: signature.result && { name: 'result', schema: signature.result },
    errors: errorsOf(model, 'data'),
    sideEffects: fn.sideEffects,
    examples: fn.examples?.map(({ name, description, arguments: given = {}, result }) => ({
      name,
      description,
      params: Object.entries(given).map(([name, value]) => ({ name, value })),
      result: result === undefined ? undefined : { name: 'result', value: result },
    })),
    extensions: model.extensions,
  };
}

function sharedMembers({ fn, signature, deprecated, isDefault }: FunctionModel): JsonObject {
  const { type, properties, required, ...beyondList } = signature.arguments;
  return {
    name: fn.name,
    version: fn.version,
    summary: fn.summary,
    description: fn.description,
    tags: fn.tags?.map((tag) => (typeof tag === 'string' ? { name: tag } : tag)),
    deprecated,
    'x-default': isDefault,
    'x-arguments': Object.keys(beyondList).length > 0 ? beyondList : undefined,
    'x-chunk': signature.chunk,
  };
}

/** Required ones first. */
function argumentsOf({ arguments: { properties, required } }: Signature): Argument[] {
  return Object.entries(properties as Record<string, JsonSchema>)
    .map(([name, schema]) => ({
      name,
      schema,
      required: (required as string[]).includes(name),
      description: schema.description,
    }))
    .sort((a, b) => Number(b.required) - Number(a.required));
}

/** `member` holds the schema of the details, which the Discovery document calls `data`. Without it, there is none. */
export function errorsOf({ fn, signature }: FunctionModel, member?: 'details' | 'data'): JsonObject[] | undefined {
  return fn.errors?.map(({ code, message, description, status, retryable }, index) => ({
    code,
    message: message ?? description ?? code,
    description,
    ...(member && { [member]: signature.errorDetails[index] }),
    'x-status': status,
    'x-retryable': retryable,
  }));
}
