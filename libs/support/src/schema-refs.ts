import { isJsonObject } from '../../protocol/src';

const DATA_KEYWORDS = new Set(['const', 'default', 'enum', 'examples', 'x-deprecated']);
const MAP_KEYWORDS = new Set(['properties', 'patternProperties', 'dependentSchemas', 'dependencies']);

export function mapValues<From, To>(object: Record<string, From>, map: (value: From) => To): Record<string, To> {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key, map(value)]));
}

/** A copy with each reference replaced. A `$ref` that is data, or the name of a member, is left alone. */
export function mapRefs<Schema>(schema: Schema, replace: (ref: string) => string): Schema {
  if (Array.isArray(schema)) return schema.map((item: unknown) => mapRefs(item, replace)) as Schema;
  if (!isJsonObject(schema)) return schema;
  const mapKeyword = (keyword: string, value: unknown): unknown => {
    if (keyword === '$ref' && typeof value === 'string') return replace(value);
    if (DATA_KEYWORDS.has(keyword)) return value;
    if (MAP_KEYWORDS.has(keyword) && isJsonObject(value)) return mapValues(value, (item) => mapRefs(item, replace));
    return mapRefs(value, replace);
  };
  return Object.fromEntries(Object.entries(schema).map(([key, value]) => [key, mapKeyword(key, value)])) as Schema;
}
