import type { ExtensionDescription } from '../../../core/src';
import type { JsonObject } from '../../../protocol/src';
import type { QueryOperator } from './operators';
import {
  isFilterable,
  isSelectable,
  isSortable,
  namesOf,
  relationshipKeys,
  SELF,
  type QueryModel,
  type Resource,
} from './query-model';
import { MAX_FILTERS } from './read-filters';

/** The Discovery document knows only these operators, under these names. */
const DISCOVERY_OPERATORS: Partial<Record<QueryOperator, string>> = {
  equals: 'eq',
  not_equals: 'neq',
  greater_than: 'gt',
  greater_than_or_equal_to: 'gte',
  less_than: 'lt',
  less_than_or_equal_to: 'lte',
  in: 'in',
  like: 'like',
};

export function capabilitiesOf(model: QueryModel): string[] {
  const offered = {
    filtering: Object.keys(filtersOf(model)).length > 0,
    sorting: sortsOf(model).length > 0,
    pagination: !model.single,
    sparse_fieldsets: true,
    relationships: model.reachable.size > 1,
  };
  return Object.entries(offered).flatMap(([name, isOffered]) => (isOffered ? [name] : []));
}

/** One definition, in each of the four shapes that the protocol's pages give it. */
export function describeQuery(model: QueryModel): ExtensionDescription {
  const { root, paging, single, reachable } = model;
  const filters = filtersOf(model);
  const sorts = sortsOf(model);
  const defaultSorts = model.defaultSorts.map(({ attribute, direction }) => ({ attribute: attribute.name, direction }));
  const [firstSort] = defaultSorts;
  const fields = byKey(model, (resource) => namesOf(resource, isSelectable));
  const defaults = byKey(model, ({ defaultFields }) => defaultFields.map(({ name }) => name));
  const paths = relationshipKeys(model);
  const available = root.relationships.map(({ name }) => name);
  const nested = available.map((name) => [name, paths.filter((path) => path.startsWith(`${name}.`))] as const);
  const maxDepth = Math.max(...[...reachable.values()].map(({ path }) => path.length));
  const { styles, defaultLimit, maxLimit } = paging;
  const pagination = { styles, default_style: styles[0], default_limit: defaultLimit, max_limit: maxLimit };
  const operators = byKey(model, ({ attributes }) =>
    Object.fromEntries(attributes.filter(isFilterable).map(({ name, operators }) => [name, operators])),
  );
  const forLists = (members: JsonObject): JsonObject => (single ? {} : members);

  const settings = {
    capabilities: capabilitiesOf(model),
    ...forLists({ filters, operators, sorts: { self: sorts, default: defaultSorts, nulls: 'nulls_last' }, pagination }),
    fields: { ...fields, defaults },
    relationships: {
      available,
      nested: Object.fromEntries(
        nested.flatMap(([name, below]) =>
          below.length > 0 ? [[name, below.map((path) => path.slice(name.length + 1))]] : [],
        ),
      ),
      max_depth: maxDepth,
    },
  };
  const defaultsByType = [...reachable.values()]
    .reverse()
    .map(({ resource }) => [resource.type, defaults[resource.key]]);
  const description = {
    ...forLists({
      filters: { enabled: Object.keys(filters).length > 0, boolean_logic: true, resources: Object.keys(filters) },
      sorts: { enabled: sorts.length > 0, max_sorts: sorts.length, default_sort: firstSort },
      pagination,
    }),
    fields: { enabled: true, default_fields: Object.fromEntries(defaultsByType) as JsonObject },
    relationships: { enabled: paths.length > 0, available: paths, max_depth: maxDepth },
  };
  const discovery = {
    ...forLists({
      filters: { allowed: filters[SELF] ?? [], operators: discoveryOperators(root), maxConditions: MAX_FILTERS },
      sorts: {
        allowed: sorts,
        maxFields: sorts.length,
        default: { field: firstSort?.attribute, direction: firstSort?.direction },
      },
      pagination: {
        strategies: styles.filter((style) => style !== 'keyset'),
        defaultSize: defaultLimit,
        maxSize: maxLimit,
      },
    }),
    fields: { allowed: fields[SELF] ?? [], default: defaults[SELF] ?? [] },
    relationships: { allowed: paths, maxDepth },
  };
  return {
    settings,
    description: { query: description },
    discovery: { query: discovery },
    summary: { ...forLists({ pagination }), capabilities: { filters, sorts, fields, relationships: paths } },
  };
}

/** Leaves out the keys for which there is nothing to say. */
function byKey<Value extends object>(model: QueryModel, valueOf: (resource: Resource) => Value): Record<string, Value> {
  const entries = [...model.reachable].map(([key, { resource }]) => [key, valueOf(resource)] as const);
  return Object.fromEntries(entries.filter(([, value]) => Object.keys(value).length > 0));
}

function filtersOf(model: QueryModel): Record<string, string[]> {
  return model.single ? {} : byKey(model, (resource) => namesOf(resource, isFilterable));
}

function sortsOf({ single, root, paging }: QueryModel): string[] {
  return single || paging.styles.every((style) => style === 'keyset') ? [] : namesOf(root, isSortable);
}

function discoveryOperators({ attributes }: Resource): string[] {
  const used = new Set(attributes.flatMap(({ operators }) => operators));
  return [...used].flatMap((operator) => DISCOVERY_OPERATORS[operator] ?? []);
}
