import type { Schema } from './schema';
import { INTEGER, listOf, object, oneOf, TEXT } from './schema-builders';

/** What describe says that a function's query can do. Records are keyed by resource. */
interface QuerySettings {
  /** The operators of each attribute. */
  operators?: Record<string, Record<string, string[]>>;
  sorts?: { self: string[] };
  pagination?: { styles: string[]; max_limit: number };
  fields?: Record<string, unknown>;
  relationships?: { available: string[]; nested: Record<string, string[]> };
}

const PAGING: Record<string, Record<string, Schema>> = {
  offset: { offset: INTEGER },
  cursor: { cursor: TEXT },
  keyset: { after_id: TEXT, before_id: TEXT, since: TEXT, until: TEXT },
};

/** The options of the query extension, with only the parts and names that the function accepts. */
export function querySchema({ operators, sorts, pagination, fields, relationships }: QuerySettings): Schema {
  const parts: Record<string, Schema> = {};
  const filters = Object.entries(operators ?? {}).map(([key, own]) => [key, listOf(filterOf(own))] as const);
  if (filters.length > 0) parts.filters = object({}, Object.fromEntries(filters));
  if (sorts?.self.length)
    parts.sorts = listOf(object({ attribute: oneOf(...sorts.self), direction: oneOf('asc', 'desc') }));
  if (pagination) {
    const positions = Object.fromEntries(pagination.styles.flatMap((style) => Object.entries(PAGING[style] ?? {})));
    parts.pagination = object({}, { limit: { ...INTEGER, maximum: pagination.max_limit }, ...positions });
  }
  const fieldsets = Object.entries(fields ?? {}).flatMap(([key, names]) =>
    Array.isArray(names) ? [[key, listOf(oneOf(...(names as string[])))] as const] : [],
  );
  if (fieldsets.length > 0) parts.fields = object({}, Object.fromEntries(fieldsets));
  const nested = Object.entries(relationships?.nested ?? {}).flatMap(([name, below]) =>
    below.map((path) => `${name}.${path}`),
  );
  if (relationships?.available.length) parts.relationships = listOf(oneOf(...relationships.available, ...nested));
  return object({}, parts);
}

function filterOf(operators: Record<string, string[]>): Schema {
  return object(
    { attribute: oneOf(...Object.keys(operators)), operator: oneOf(...new Set(Object.values(operators).flat())) },
    { value: { description: 'As JSON: "text", 12 or ["a", "b"]' }, boolean: oneOf('and', 'or') },
  );
}
