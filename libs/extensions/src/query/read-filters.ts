import type { QueryFilter, QueryFilterGroup, QueryTest, QueryValue } from './forrst-query';
import type { QueryOperator } from './operators';
import type { OptionReader, Path } from './option-reader';
import { isFilterable, SELF, type Attribute, type Resource } from './query-model';
import { readOperand, readPattern } from './read-operand';

/** In one query. Together they keep a statement within every database's limits on depth and parameters. */
export const MAX_FILTERS = 32;
const MAX_LISTED_VALUES = 500;

export function readFilters(reader: OptionReader, given: unknown): QueryFilterGroup[] {
  const { reachable } = reader.model;
  const isFlat = Array.isArray(given);
  const lists = reader.object(isFlat ? { [SELF]: given } : given, ['filters'], [...reachable.keys()]);
  const count = [...lists.values()].reduce((sum: number, list) => sum + (Array.isArray(list) ? list.length : 0), 0);
  if (count > MAX_FILTERS) {
    const details = { requested: count, max_filters: MAX_FILTERS };
    return reader.refuse(['filters'], `A query may hold at most ${MAX_FILTERS} filters`, details) ?? [];
  }
  const filterReader = new FilterReader(reader);
  // In the definition's order, so that a cursor does not depend on the order of the request's keys.
  return [...reachable].flatMap(([key, { resource, path }]) => {
    const at = isFlat ? ['filters'] : ['filters', key];
    const items = reader.list(lists.get(key), at);
    if (items.length > 0 && key !== SELF && !reader.relationship(key, at)) return [];
    const filters = items.flatMap((item, index) => filterReader.read(item, [...at, index], resource) ?? []);
    return filters.length > 0 ? [{ path, filters }] : [];
  });
}

class FilterReader {
  private listedValues = 0;

  constructor(private readonly reader: OptionReader) {}

  read(item: unknown, at: Path, resource: Resource): QueryFilter | undefined {
    const { reader } = this;
    const members = reader.item(item, at, ['attribute', 'operator', 'value', 'boolean']);
    if (!members) return undefined;
    const attribute = reader.attribute(members.get('attribute'), [...at, 'attribute'], resource, isFilterable);
    const operator = attribute && reader.oneOf(members.get('operator'), [...at, 'operator'], attribute.operators);
    const test = operator && this.readTest(operator, (item as { value?: unknown }).value, [...at, 'value'], attribute);
    const boolean = reader.oneOf(members.get('boolean') ?? 'and', [...at, 'boolean'], ['and', 'or'] as const);
    return test && boolean && { ...test, attribute, boolean };
  }

  private readTest(operator: QueryOperator, given: unknown, at: Path, attribute: Attribute): QueryTest | undefined {
    const { reader } = this;
    const readEach = (items: unknown[]): QueryValue[] =>
      items.flatMap((item, index) => readOperand(reader, item, [...at, index], attribute) ?? []);
    switch (operator) {
      case 'is_null':
      case 'is_not_null':
        return { operator };
      case 'in':
      case 'not_in':
        if (!Array.isArray(given)) return reader.refuse(at, `${operator} needs an array`);
        this.listedValues += given.length;
        return this.listedValues > MAX_LISTED_VALUES
          ? reader.refuse(at, `The lists of a query may hold at most ${MAX_LISTED_VALUES} values in all`)
          : { operator, value: readEach(given) };
      case 'between':
      case 'not_between': {
        if (!Array.isArray(given) || given.length !== 2)
          return reader.refuse(at, `${operator} needs an array of two values`);
        const [low, high] = readEach(given);
        return low === undefined || high === undefined ? undefined : { operator, value: [low, high] };
      }
      case 'like':
      case 'not_like': {
        const pattern = readOperand(reader, given, at, attribute);
        const value = typeof pattern === 'string' ? readPattern(reader, pattern, at) : undefined;
        return value && { operator, value };
      }
      default: {
        const value = readOperand(reader, given, at, attribute);
        return value === undefined ? undefined : { operator, value };
      }
    }
  }
}
