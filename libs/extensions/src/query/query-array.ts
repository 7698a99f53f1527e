import { assertQuery } from './assert-query';
import type {
  ForrstQuery,
  QueryFilterGroup,
  QueryRange,
  QueryRelationship,
  QuerySort,
  QuerySource,
  ResourceDocument,
} from './forrst-query';
import { matcherOf } from './match-filter';
import { comparable, compare, relatedRows, valueOf, type Comparable } from './values';
import { visibilityRules } from './visibility-rules';

export interface QueryArrayOptions {
  /** By resource type: the related rows that this caller may see. Others are not linked, included or matched. */
  visible?: Readonly<Record<string, (row: never) => boolean>>;
}

type Visibility = ReadonlyMap<string, (row: object) => boolean>;
type Key = readonly (Comparable | null)[];

/** Answers a query from rows in memory, which it leaves unchanged. A row holds its related rows as properties. */
export async function queryArray(
  query: ForrstQuery,
  rows: Iterable<object>,
  { visible = {} }: QueryArrayOptions = {},
): Promise<ResourceDocument> {
  assertQuery(query, 'queryArray');
  return query.run(new ArraySource([...rows], visibilityRules(query.resource, visible) as Visibility));
}

class ArraySource implements QuerySource {
  constructor(
    private readonly all: readonly object[],
    private readonly visible: Visibility,
  ) {}

  rows({ filters, sorts, after, offset, limit }: QueryRange): object[] {
    const start = after && sorts.map(({ attribute }, index) => comparable(attribute.type, after[index]));
    return this.matching(filters)
      .map((row) => ({ row, key: sorts.map(({ attribute }) => valueOf(row, attribute)) }))
      .filter(({ key }) => !start || compareKeys(key, start, sorts) > 0)
      .sort((one, other) => compareKeys(one.key, other.key, sorts))
      .slice(offset, offset + limit)
      .map(({ row }) => row);
  }

  count(filters: readonly QueryFilterGroup[]): number {
    return this.matching(filters).length;
  }

  related(path: readonly QueryRelationship[], parents: readonly object[]): (readonly object[] | undefined)[] {
    return parents.map((parent) => this.follow(parent, path.at(-1) as QueryRelationship));
  }

  private matching(groups: readonly QueryFilterGroup[]): readonly object[] {
    const tests = groups.map(({ path, filters }) =>
      path.reduceRight(
        (matches, relationship) => (row) => this.follow(row, relationship)?.some(matches) ?? false,
        matcherOf(filters),
      ),
    );
    return this.all.filter((row) => tests.every((matches) => matches(row)));
  }

  private follow(row: object, relationship: QueryRelationship): readonly object[] | undefined {
    const isVisible = this.visible.get(relationship.type);
    const related = relatedRows(row, relationship);
    return isVisible ? related?.filter((each) => isVisible(each)) : related;
  }
}

function compareKeys(one: Key, other: Key, sorts: readonly QuerySort[]): number {
  for (let index = 0; index < sorts.length; index++) {
    const { direction, nulls } = sorts[index] as QuerySort;
    const left = one[index] ?? null;
    const right = other[index] ?? null;
    if (left === right) continue;
    if (left === null || right === null) return (left === null) === (nulls === 'last') ? 1 : -1;
    const order = compare(left, right);
    if (order !== 0) return direction === 'asc' ? order : -order;
  }
  return 0;
}
