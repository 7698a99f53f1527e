import { isJsonObject, type JsonObject } from '../../../protocol/src';

const ONE_SCHEMA = ['not', 'if', 'then', 'else', 'contains', 'propertyNames', 'items', 'additionalItems'];
const SCHEMA_OR_FLAG = ['additionalProperties', 'unevaluatedProperties', 'unevaluatedItems'];
const LISTS = ['allOf', 'anyOf', 'oneOf', 'prefixItems', 'items'];
const MAPS = ['properties', 'patternProperties', 'dependentSchemas', 'dependencies'];

const KEYWORDS_OF_30 = new Set(
  `$ref title description type format enum default example nullable deprecated readOnly writeOnly multipleOf minimum
  maximum exclusiveMinimum exclusiveMaximum minLength maxLength pattern items minItems maxItems uniqueItems properties
  additionalProperties required minProperties maxProperties allOf anyOf oneOf not`.split(/\s+/),
);

/** A copy in which `change` has had each schema, the inner ones first. Data, such as an example, is left alone. */
export function mapSchemas(schema: unknown, change: (schema: JsonObject) => JsonObject): JsonObject {
  if (!isJsonObject(schema)) return schema === false ? { not: {} } : {};
  const inner = (part: unknown): JsonObject => mapSchemas(part, change);
  const mapKeyword = (keyword: string, value: unknown): unknown => {
    if (LISTS.includes(keyword) && Array.isArray(value)) return value.map(inner);
    if (ONE_SCHEMA.includes(keyword) || (SCHEMA_OR_FLAG.includes(keyword) && isJsonObject(value))) return inner(value);
    if (!MAPS.includes(keyword) || !isJsonObject(value)) return value;
    return Object.fromEntries(Object.entries(value).map(([name, it]) => [name, Array.isArray(it) ? it : inner(it)]));
  };
  return change(Object.fromEntries(Object.entries(schema).map(([key, value]) => [key, mapKeyword(key, value)])));
}

/** One level of draft-07 as JSON Schema 2020-12, which OpenAPI 3.1 uses. */
export function inVersion31(schema: JsonObject): JsonObject {
  const { $schema, $id, $defs, definitions, additionalItems, dependencies, ...rest } = schema;
  if (Array.isArray(rest.items)) Object.assign(rest, { prefixItems: rest.items, items: additionalItems });
  if (rest.items === undefined) delete rest.items;
  for (const [name, needed] of Object.entries(isJsonObject(dependencies) ? dependencies : {})) {
    const keyword = Array.isArray(needed) ? 'dependentRequired' : 'dependentSchemas';
    rest[keyword] = { ...(rest[keyword] as JsonObject | undefined), [name]: needed };
  }
  return rest;
}

/** One level of 2020-12 in OpenAPI 3.0's dialect. What that cannot say is left out, so it may allow more. */
export function inVersion30(schema: JsonObject): JsonObject {
  const { $ref, ...result } = schema;
  if ($ref !== undefined && Object.keys(result).length === 0) return schema;
  // Whatever stands beside a reference is ignored.
  if ($ref !== undefined) result.allOf = [{ $ref }, ...((result.allOf as unknown[] | undefined) ?? [])];
  if ('const' in result) result.enum = [result.const];
  if (Array.isArray(result.examples)) result.example = result.examples[0];
  if (Array.isArray(result.required) && result.required.length === 0) delete result.required;
  if (result.patternProperties) delete result.additionalProperties;
  for (const [exclusive, bound, tighter] of [
    ['exclusiveMinimum', 'minimum', Math.max],
    ['exclusiveMaximum', 'maximum', Math.min],
  ] as const) {
    const open = result[exclusive];
    if (typeof open !== 'number') continue;
    const limit = tighter(open, (result[bound] as number | undefined) ?? open);
    Object.assign(result, { [bound]: limit, [exclusive]: limit === open });
  }
  if (Array.isArray(result.prefixItems))
    result.items = { anyOf: [...(result.prefixItems as unknown[]), result.items ?? {}] };
  const known = Object.entries(withOneType(result)).filter(([key]) => KEYWORDS_OF_30.has(key) || key.startsWith('x-'));
  return Object.fromEntries(known);
}

/** There is no type `null`, nor a list of types, and an array must say what its items are. */
function withOneType({ type, ...rest }: JsonObject): JsonObject {
  if (type === undefined) return withNullableChoice(rest);
  const names = [type].flat().filter((name) => name !== 'null');
  const nullable = names.length < [type].flat().length && { nullable: true };
  const one = (name: unknown): JsonObject => ({ type: name, ...(name === 'array' && { items: {} }), ...nullable });
  if (names.length === 0) return { ...rest, ...nullable, enum: [null] };
  if (names.length === 1) return { ...one(names[0]), ...rest };
  return { ...rest, allOf: [...((rest.allOf as unknown[] | undefined) ?? []), { anyOf: names.map(one) }] };
}

/** `X | null` as @nestjs/swagger writes it, which is the form that generators know. */
function withNullableChoice(schema: JsonObject): JsonObject {
  const { anyOf, ...rest } = schema;
  if (!Array.isArray(anyOf) || 'allOf' in rest) return schema;
  const others = (anyOf as JsonObject[]).filter((choice) => JSON.stringify(choice.enum) !== '[null]');
  if (others.length === anyOf.length || others.length === 0) return schema;
  const [only = {}] = others;
  if (others.length > 1) return { ...rest, anyOf: others, nullable: true };
  if (only.type === undefined) return { ...rest, allOf: others, nullable: true };
  const values = Array.isArray(only.enum) && { enum: [...new Set([...(only.enum as unknown[]), null])] };
  return { ...only, ...rest, ...values, nullable: true };
}
