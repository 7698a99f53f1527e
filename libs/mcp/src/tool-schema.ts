import { isJsonObject, type JsonObject } from '../../protocol/src';

const DIALECT = 'https://json-schema.org/draft/2020-12/schema';
const DESCRIBED_PREFIX = '#/definitions/';
const DATA_KEYWORDS = new Set(['const', 'default', 'enum', 'examples', 'x-deprecated']);
const MAP_KEYWORDS = new Set(['properties', 'patternProperties', 'dependentSchemas']);

/**
 * One of describe's schemas as a document of its own, with the definitions that it uses. Clients check a result against
 * it, so a member that one of `maskedFields` may name also admits the text that a mask leaves.
 */
export function standalone(
  root: JsonObject,
  definitions: Record<string, JsonObject>,
  maskedFields: readonly string[] = [],
): JsonObject {
  const masked = new Set(maskedFields.map((field) => normalise(field.slice(field.lastIndexOf('.') + 1))));
  const reached = new Map<string, unknown>();

  const relink = (ref: string): string => {
    const name = ref.slice(DESCRIBED_PREFIX.length);
    if (!reached.has(name)) reached.set(name, {}).set(name, copy(definitions[name]));
    return `#/$defs/${name}`;
  };
  const copyKeyword = (keyword: string, value: unknown): unknown => {
    if (DATA_KEYWORDS.has(keyword)) return value;
    if (keyword === '$ref' && isDescribedRef(value)) return relink(value);
    if (!isJsonObject(value)) return copy(value);
    if (keyword === 'additionalProperties' && masked.size > 0) return orText(copy(value));
    if (!MAP_KEYWORDS.has(keyword)) return copy(value);
    const mayBeMasked = (name: string): boolean =>
      keyword === 'properties' ? masked.has(normalise(name)) : masked.size > 0;
    return mapMembers(value, (name, member) => (mayBeMasked(name) ? orText(copy(member)) : copy(member)));
  };
  const copy = (schema: unknown): unknown =>
    Array.isArray(schema) ? schema.map(copy) : isJsonObject(schema) ? mapMembers(schema, copyKeyword) : schema;

  // Clients look for "type": "object" at the root.
  const { $ref, ...beside } = root;
  const inlined = isDescribedRef($ref) ? { ...definitions[$ref.slice(DESCRIBED_PREFIX.length)], ...beside } : root;
  const body = copy(inlined) as JsonObject;
  return { $schema: DIALECT, ...body, ...(reached.size > 0 && { $defs: Object.fromEntries(reached) }) };
}

function isDescribedRef(value: unknown): value is string {
  return typeof value === 'string' && value.startsWith(DESCRIBED_PREFIX);
}

function orText(schema: unknown): JsonObject {
  return { anyOf: [schema, { type: 'string', description: 'Masked' }] };
}

/** As the redact extension compares names. */
function normalise(name: string): string {
  return name.toLowerCase().replace(/[_-]/g, '');
}

function mapMembers(object: JsonObject, map: (name: string, value: unknown) => unknown): JsonObject {
  return Object.fromEntries(Object.entries(object).map(([name, value]) => [name, map(name, value)]));
}
