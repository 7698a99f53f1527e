import type { JsonObject } from '../../../../protocol/src';

export const NULL: JsonObject = { type: 'null' };

/** The schema of the values that pass any of `schemas`. Literals of one type share an `enum`. */
export function anyOf(schemas: readonly JsonObject[]): JsonObject {
  const flat = schemas.flatMap((it) =>
    isOnly(it, 'anyOf') ? (it.anyOf as JsonObject[]) : isOnly(it, 'not') ? [] : [it],
  );
  if (flat.some((it) => Object.keys(it).length === 0)) return {};
  const distinct = new Map<string, JsonObject>();
  for (const schema of flat) {
    const key = schema.enum ? `enum of ${String(schema.type)}` : JSON.stringify(schema);
    const values = [distinct.get(key)?.enum ?? [], schema.enum].flat();
    const merged = schema.enum ? { type: schema.type, enum: [...new Set(values)] } : schema;
    distinct.set(key, schema.type === 'boolean' && new Set(values).size === 2 ? { type: 'boolean' } : merged);
  }
  const options = [...distinct.values()].sort((a, b) => Number(a.type === 'null') - Number(b.type === 'null'));
  return options.length > 1 ? { anyOf: options } : (options[0] ?? { not: {} });
}

/** Adds the keywords that have a value. Draft-07 ignores whatever stands beside a reference. */
export function annotate(schema: JsonObject, keywords: JsonObject): JsonObject {
  const given = Object.entries(keywords).filter(([, value]) => value !== undefined);
  if (given.length === 0) return schema;
  return { ...('$ref' in schema ? { allOf: [schema] } : schema), ...Object.fromEntries(given) };
}

export function objectOf(members: readonly [string, JsonObject][], required: readonly string[]): JsonObject {
  return {
    type: 'object',
    ...(members.length > 0 && { properties: Object.fromEntries(members) }),
    ...(required.length > 0 && { required }),
  };
}

const isOnly = (schema: JsonObject, keyword: string): boolean => Object.keys(schema).join() === keyword;
