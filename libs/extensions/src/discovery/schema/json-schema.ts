import type { JsonObject } from '../../../../protocol/src';

export { mapRefs, mapValues } from '../../../../support/src/schema-refs';

export type JsonSchema = JsonObject;

export type Dialect = 'draft-07' | 'draft-2020-12';

/** The schema of the values that pass all of `schemas`, kept flat where their keywords do not clash. */
export function intersect(...schemas: readonly JsonSchema[]): JsonSchema {
  const filled = schemas.filter((schema) => Object.keys(schema).length > 0);
  if (filled.length <= 1) return filled[0] ?? {};
  const merged: JsonSchema = {};
  const allOf: unknown[] = [];
  for (const [keyword, value] of filled.flatMap(Object.entries<unknown>)) {
    const known = merged[keyword];
    // Draft-07 ignores whatever stands beside a reference.
    if (keyword === '$ref') allOf.push({ $ref: value });
    else if (keyword === 'allOf') allOf.push(...(value as unknown[]));
    else if (known === undefined || known === value) merged[keyword] = value;
    else if (/^(min|exclusiveMin)/.test(keyword)) merged[keyword] = Math.max(known as number, value as number);
    else if (/^(max|exclusiveMax)/.test(keyword)) merged[keyword] = Math.min(known as number, value as number);
    else if (keyword === 'type' && [known, value].sort().join() === 'integer,number') merged.type = 'integer';
    else allOf.push({ [keyword]: value });
  }
  return allOf.length > 0 ? { ...merged, allOf } : merged;
}

export function orNull(schema: JsonSchema): JsonSchema {
  if (Object.keys(schema).length === 0) return schema;
  const { type, enum: values } = schema;
  const isPlain = !['$ref', 'allOf', 'anyOf', 'oneOf', 'const', 'not'].some((keyword) => keyword in schema);
  if (!isPlain || typeof type !== 'string') return { anyOf: [schema, { type: 'null' }] };
  return { ...schema, type: [type, 'null'], ...(Array.isArray(values) && { enum: [...(values as unknown[]), null] }) };
}

/** The schema of exactly these values. */
export function oneOfValues(values: readonly unknown[]): JsonSchema {
  if (values.length === 0) return { not: {} };
  const [type, ...others] = new Set(values.map((value) => typeof value));
  const isScalar = others.length === 0 && (type === 'string' || type === 'number' || type === 'boolean');
  return { ...(isScalar && { type }), enum: [...new Set(values)] };
}
