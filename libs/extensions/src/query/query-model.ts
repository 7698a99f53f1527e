import { ForrstSetupError, parseSettings } from '../../../core/src';
import type { ResourceWays } from '../mechanisms/facts/call-facts';
import { definitionSchema, type ParsedAttribute, type ParsedResource } from './definition-schema';
import type { QueryAttribute, QueryRelationship, QueryResource, QuerySort } from './forrst-query';
import { OPERATORS_BY_TYPE, type QueryOperator } from './operators';
import type { PaginationStyle } from './query-definition';

export const SELF = 'self';

export interface Attribute extends QueryAttribute, Pick<ParsedAttribute, 'sort' | 'select' | 'value'> {
  readonly operators: readonly QueryOperator[];
}

export interface Resource extends QueryResource {
  /** `self`, or the dotted path of relationship names. */
  readonly key: string;
  readonly id: Attribute;
  /** With the id. */
  readonly attributes: readonly Attribute[];
  readonly defaultFields: readonly Attribute[];
  readonly relationships: readonly Relationship[];
}

export interface Relationship extends Resource, Omit<QueryRelationship, keyof QueryResource> {
  readonly linkage: boolean;
}

export interface Paging {
  readonly styles: readonly PaginationStyle[];
  readonly defaultLimit: number;
  readonly maxLimit: number;
  readonly total: boolean;
  readonly time: Attribute | undefined;
}

/** A checked `@Queryable` definition, with its defaults filled in. */
export interface QueryModel {
  readonly root: Resource;
  /** By key: each resource, and the relationships that lead to it. */
  readonly reachable: ReadonlyMap<string, { resource: Resource; path: readonly Relationship[] }>;
  readonly ways: ResourceWays;
  readonly defaultSorts: readonly QuerySort[];
  readonly paging: Paging;
  readonly single: boolean;
}

type Refuse = (option: string, message: string) => never;

export function compileDefinition(definition: unknown, place: string): QueryModel {
  const { defaultSorts, pagination, single, ...parsed } = parseSettings(definitionSchema, definition, place);
  const refuse: Refuse = (option, message) => {
    throw new ForrstSetupError(`${place}: option "${option}": ${message}`);
  };
  const root = compileResource(parsed, [], refuse);
  const { maxLimit, defaultLimit = Math.min(25, maxLimit) } = pagination;
  if (defaultLimit > maxLimit) refuse('pagination.defaultLimit', `${defaultLimit} is above maxLimit (${maxLimit})`);
  const timeName = pagination.time ?? 'created_at';
  const time = root.attributes.find(({ name, type }) => name === timeName && type === 'timestamp');
  if (!time && pagination.time !== undefined) refuse('pagination.time', `"${timeName}" is no timestamp attribute`);
  const sorts = defaultSorts.map(({ attribute: wanted, direction }): QuerySort => {
    const attribute = root.attributes.find(({ name, type }) => name === wanted && type !== 'json');
    return attribute
      ? { attribute, direction, nulls: 'last' }
      : refuse('defaultSorts', `"${wanted}" is no attribute with an order`);
  });
  return {
    root,
    reachable: new Map(walk(root, []).map((entry) => [entry.resource.key, entry])),
    ways: waysOf(root),
    defaultSorts: sorts.length > 0 ? sorts : [ascending(root.id)],
    paging: { ...pagination, defaultLimit, time },
    single,
  };
}

export function ascending(attribute: QueryAttribute): QuerySort {
  return { attribute, direction: 'asc', nulls: 'last' };
}

export const isFilterable = ({ operators }: Attribute): boolean => operators.length > 0;
export const isSortable = ({ sort }: Attribute): boolean => sort;
export const isSelectable = ({ select }: Attribute): boolean => select;

export function namesOf({ attributes }: Resource, isAllowed: (attribute: Attribute) => boolean): string[] {
  return attributes.filter(isAllowed).map(({ name }) => name);
}

export function relationshipKeys({ reachable }: QueryModel): string[] {
  return [...reachable.keys()].filter((key) => key !== SELF);
}

function compileResource(parsed: ParsedResource, names: readonly string[], refuse: Refuse): Resource {
  const prefix = names.map((name) => `relationships.${name}.`).join('');
  const id = compileAttribute('id', { ...parsed.id, select: false });
  const attributes = Object.entries(parsed.attributes).map(([name, each]) => compileAttribute(name, each));
  const selectable = attributes.filter(isSelectable);
  const defaultFields = parsed.defaultFields?.map(
    (field) =>
      selectable.find(({ name }) => name === field) ??
      refuse(`${prefix}defaultFields`, `"${field}" is no attribute that can be returned`),
  );
  const relationships = Object.entries(parsed.relationships).map(([name, related]): Relationship => {
    if (Object.hasOwn(parsed.attributes, name)) refuse(`${prefix}relationships.${name}`, 'an attribute has this name');
    const { many, linkage, property = name } = related;
    return { ...compileResource(related, [...names, name], refuse), name, property, many, linkage };
  });
  return {
    key: names.join('.') || SELF,
    type: parsed.type,
    id,
    attributes: [id, ...attributes],
    defaultFields: defaultFields ?? selectable,
    relationships,
  };
}

function compileAttribute(name: string, { filter, property = name, ...rest }: ParsedAttribute): Attribute {
  return { ...rest, name, property, operators: filter === true ? OPERATORS_BY_TYPE[rest.type] : filter || [] };
}

function waysOf(root: Resource): ResourceWays {
  const ways = new Map<string, string[][]>();
  for (const { resource, path } of walk(root, []))
    ways.set(resource.type, [...(ways.get(resource.type) ?? []), path.map(({ name }) => name)]);
  return ways;
}

function walk(
  resource: Resource,
  path: readonly Relationship[],
): { resource: Resource; path: readonly Relationship[] }[] {
  return [{ resource, path }, ...resource.relationships.flatMap((related) => walk(related, [...path, related]))];
}
