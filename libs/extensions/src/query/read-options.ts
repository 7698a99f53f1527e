import type { QueryFilterGroup, QuerySort } from './forrst-query';
import type { OptionReader } from './option-reader';
import { isSelectable, isSortable, namesOf, type Attribute } from './query-model';
import { readFilters } from './read-filters';
import { readPagination, type PageRequest } from './read-pagination';

/** What a document shows. */
export interface Selection {
  /** By key; only those that the caller has named. */
  readonly fields: ReadonlyMap<string, readonly Attribute[]>;
  /** Keys, with every step on the way to each. */
  readonly included: ReadonlySet<string>;
}

export interface CheckedOptions extends Selection {
  readonly filters: readonly QueryFilterGroup[];
  readonly sorts: readonly QuerySort[];
  readonly page: PageRequest;
}

const SELECTION_OPTIONS = ['fields', 'relationships'];
export const LIST_OPTIONS = ['filters', 'sorts', 'pagination', ...SELECTION_OPTIONS];

/** Throws `INVALID_ARGUMENTS` with every fault found. */
export function readOptions(reader: OptionReader, given: unknown): CheckedOptions {
  const { single, defaultSorts, root } = reader.model;
  const options = reader.object(given, [], single ? SELECTION_OPTIONS : LIST_OPTIONS);
  const filters = readFilters(reader, options.get('filters'));
  const sorts = readSorts(reader, options.get('sorts'));
  const page = readPagination(reader, options.get('pagination'), sorts.length > 0);
  const fields = readFields(reader, options.get('fields'));
  const included = readRelationships(reader, options.get('relationships'));
  reader.throwFaults();
  return { filters, sorts: endingWith(root.id, sorts.length > 0 ? sorts : defaultSorts), page, fields, included };
}

/** Ties are broken in the direction of the last sort, so that one index can serve both. */
function endingWith(id: Attribute, sorts: readonly QuerySort[]): QuerySort[] {
  const position = sorts.findIndex(({ attribute }) => attribute === id);
  if (position >= 0) return sorts.slice(0, position + 1);
  return [...sorts, { attribute: id, direction: sorts.at(-1)?.direction ?? 'asc', nulls: 'last' }];
}

function readSorts(reader: OptionReader, given: unknown): QuerySort[] {
  const sorts: QuerySort[] = [];
  reader.list(given, ['sorts']).forEach((item, index) => {
    const members = reader.item(item, ['sorts', index], ['attribute', 'direction']);
    if (!members) return;
    const at = ['sorts', index, 'attribute'];
    const attribute = reader.attribute(members.get('attribute'), at, reader.model.root, isSortable);
    const direction = reader.oneOf(members.get('direction'), ['sorts', index, 'direction'], ['asc', 'desc'] as const);
    if (!attribute || !direction) return;
    if (sorts.some((sort) => sort.attribute === attribute)) reader.refuse(at, `${attribute.name} is sorted twice`);
    else sorts.push({ attribute, direction, nulls: 'last' });
  });
  return sorts;
}

function readFields(reader: OptionReader, given: unknown): Selection['fields'] {
  const { reachable } = reader.model;
  const lists = reader.object(given, ['fields'], [...reachable.keys()]);
  const fields = new Map<string, Attribute[]>();
  for (const [key, { resource }] of reachable) {
    if (!lists.has(key)) continue;
    const allowed = namesOf(resource, isSelectable);
    const names = reader.list(lists.get(key), ['fields', key]);
    names.forEach((field, index) => {
      if (field === 'id' || field === 'type' || allowed.includes(field as string)) return;
      const message = `This field cannot be returned. Allowed: ${allowed.join(', ') || 'none'}`;
      reader.refuse(['fields', key, index], message, { field, resource: key, allowed });
    });
    fields.set(
      key,
      resource.attributes.filter(({ name, select }) => select && names.includes(name)),
    );
  }
  return fields;
}

function readRelationships(reader: OptionReader, given: unknown): Set<string> {
  const included = new Set<string>();
  reader.list(given, ['relationships']).forEach((relationship, index) => {
    for (const { key } of reader.relationship(relationship, ['relationships', index]) ?? []) included.add(key);
  });
  return included;
}
