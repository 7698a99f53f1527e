import { toJsonValue } from '../../../../core/src';
import { isJsonObject } from '../../../../protocol/src';
import type { SwaggerOptions } from '../../mechanisms/dto-metadata/swagger-metadata';
import { intersect, mapValues, oneOfValues, orNull, type JsonSchema } from './json-schema';

/** Where the classes that the options name get their schemas. */
export interface Models {
  of(type: unknown): JsonSchema;
  /** For `getSchemaPath`. */
  named(name: string): JsonSchema;
}

const TYPE_NAMES = new Set<unknown>(['string', 'number', 'integer', 'boolean', 'object', 'null']);
const COMBINATORS = ['allOf', 'anyOf', 'oneOf'];
const OF_A_LIST = ['minItems', 'maxItems', 'uniqueItems'];
/** Beside an array, Swagger takes these to be about its items. */
const OF_A_VALUE = [
  ...['format', 'pattern', 'minLength', 'maxLength', 'minProperties', 'maxProperties'],
  ...['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf'],
];

export const CONSTRAINT_KEYWORDS = [...OF_A_LIST, ...OF_A_VALUE];

/** The values that Swagger's options allow, null aside. `reflected` stands in for a missing `type`. */
export function documentedValues(options: SwaggerOptions, models: Models, reflected?: unknown): JsonSchema {
  const hasCombinator = COMBINATORS.some((keyword) => keyword in options);
  const fallback = hasCombinator && reflected !== Array ? undefined : reflected;
  let type = options.type === undefined ? fallback : resolve(options.type);
  // The decorator has taken the outer brackets off a type that is no function.
  let depth = options.isArray && !(Array.isArray(type) && typeof options.type === 'function') ? 1 : 0;
  for (; Array.isArray(type); depth++) type = (type as unknown[])[0];
  if (type === Array || type === 'array') [type, depth] = [undefined, Math.max(depth, 1)];
  const listsChoices = depth > 0 && choicesIn(options).some(({ type: it }) => it === 'array');
  if (listsChoices) return combinationOf(options, models);

  const given = isJsonObject(options.items) ? documentedSchema(options.items, models) : undefined;
  let schema = intersect(given ?? single(options, type, models), constraintsOf(options));
  if (depth === 0) return schema;
  for (; depth > 0; depth--) schema = { type: 'array', ...(Object.keys(schema).length > 0 && { items: schema }) };
  return { ...schema, ...pick(options, OF_A_LIST) };
}

/** All that the options say, for a schema that is not a member of a class. */
export function documentedSchema(options: SwaggerOptions, models: Models): JsonSchema {
  const values = documentedValues(options, models);
  return intersect(options.nullable === true ? orNull(values) : values, annotationsOf(options));
}

export function annotationsOf(options: SwaggerOptions): JsonSchema {
  const { title, description, example, examples, deprecated } = options;
  const listed: unknown[] = Array.isArray(examples) ? examples : [];
  const all = example === undefined ? listed : [example, ...listed];
  return {
    ...(typeof title === 'string' && { title }),
    ...(typeof description === 'string' && { description }),
    ...(all.length > 0 && { examples: toJsonValue(all) }),
    ...(deprecated === true && { deprecated }),
  };
}

/** A list in `required` is about the members of the value, and then `selfRequired` is about the value. */
export function isDocumentedAsRequired({ required, selfRequired }: SwaggerOptions): boolean {
  return typeof selfRequired === 'boolean' ? selfRequired : required !== false && !Array.isArray(required);
}

function single(options: SwaggerOptions, type: unknown, models: Models): JsonSchema {
  const { $ref, enum: values } = options;
  if (values !== undefined && values !== null) return enumeration(resolve(values));
  const named = typeof $ref === 'string' ? models.named($ref.replace(/.*\//, '')) : {};
  const not = isJsonObject(options.not) ? { not: documentedSchema(options.not, models) } : {};
  return intersect(named, ofType(type, models), membersIn(options, models), combinationOf(options, models), not);
}

function ofType(type: unknown, models: Models): JsonSchema {
  if (typeof type === 'string') return TYPE_NAMES.has(type) ? { type } : {};
  if (!isJsonObject(type)) return models.of(type);
  const members = Object.values(type);
  if (members.length > 0 && !members.some(isJsonObject)) return enumeration(type);
  // The plugin writes an object type so.
  return { type: 'object', ...membersIn({ properties: type }, models) };
}

function membersIn({ properties, required, additionalProperties: more }: SwaggerOptions, models: Models): JsonSchema {
  const members = isJsonObject(properties) ? (properties as Record<string, SwaggerOptions>) : undefined;
  if (!members && more === undefined) return {};
  const flagged = Object.entries(members ?? {}).filter(([, it]) => (it.selfRequired ?? it.required) === true);
  const names = new Set([...(Array.isArray(required) ? (required as string[]) : []), ...flagged.map(([name]) => name)]);
  return {
    type: 'object',
    ...(members && { properties: mapValues(members, (member) => documentedSchema(member, models)) }),
    ...(names.size > 0 && { required: [...names] }),
    ...(more !== undefined && { additionalProperties: isJsonObject(more) ? documentedSchema(more, models) : more }),
  };
}

function choicesIn(options: SwaggerOptions): SwaggerOptions[] {
  return COMBINATORS.flatMap((keyword) => options[keyword]).filter(isJsonObject);
}

/** Classes tell `oneOf`'s choices apart by a discriminator, which JSON Schema lacks: several may match. */
function combinationOf(options: SwaggerOptions, models: Models): JsonSchema {
  const parts = COMBINATORS.filter((keyword) => Array.isArray(options[keyword])).map((keyword) => ({
    [keyword === 'allOf' ? keyword : 'anyOf']: (options[keyword] as SwaggerOptions[]).map((it) =>
      documentedSchema(it, models),
    ),
  }));
  return intersect(...parts);
}

function constraintsOf(options: SwaggerOptions): JsonSchema {
  const schema = pick(options, OF_A_VALUE);
  if (schema.pattern instanceof RegExp) schema.pattern = schema.pattern.source;
  // In OpenAPI 3.0 these two are flags.
  for (const [exclusive, bound] of [
    ['exclusiveMinimum', 'minimum'],
    ['exclusiveMaximum', 'maximum'],
  ] as const) {
    if (typeof schema[exclusive] !== 'boolean') continue;
    if (schema[exclusive]) [schema[exclusive], schema[bound]] = [schema[bound], undefined];
    else schema[exclusive] = undefined;
  }
  return pick(schema, OF_A_VALUE);
}

/** A numeric enum also maps each number back to its name. */
function enumeration(given: unknown): JsonSchema {
  if (Array.isArray(given)) return oneOfValues(given);
  const entries = Object.entries(given as object) as [string, unknown][];
  const numbers = new Set(entries.flatMap(([, value]) => (typeof value === 'number' ? String(value) : [])));
  return oneOfValues(entries.filter(([key]) => !numbers.has(key)).map(([, value]) => value));
}

/** `() => Tag` is no class. Compiled for old runtimes it has a prototype, but still the name of its option. */
function resolve(given: unknown): unknown {
  const isLazy = typeof given === 'function' && (!given.prototype || ['type', 'enum', 'lazyEnum'].includes(given.name));
  return isLazy ? (given as () => unknown)() : given;
}

function pick(options: SwaggerOptions, keywords: readonly string[]): JsonSchema {
  return Object.fromEntries(keywords.filter((it) => options[it] !== undefined).map((it) => [it, options[it]]));
}
