import type { QueryOperator, QueryValueType } from './operators';

/** A `timestamp` is a `Date`, a `date` is `YYYY-MM-DD`, and an id beyond 2^53 is a `bigint`. */
export type QueryValue = string | number | bigint | boolean | Date;

export interface QueryAttribute {
  readonly name: string;
  /** Where a row keeps it; may hold dots. */
  readonly property: string;
  readonly type: QueryValueType;
}

export interface QueryResource {
  readonly type: string;
  readonly id: QueryAttribute;
  readonly relationships: readonly QueryRelationship[];
}

export interface QueryRelationship extends QueryResource {
  readonly name: string;
  readonly property: string;
  readonly many: boolean;
}

export type QueryTest =
  | { readonly operator: 'is_null' }
  | { readonly operator: 'is_not_null' }
  | { readonly operator: 'in' | 'not_in'; readonly value: readonly QueryValue[] }
  | { readonly operator: 'between' | 'not_between'; readonly value: readonly [QueryValue, QueryValue] }
  | {
      readonly operator: 'like' | 'not_like';
      /** The literal texts around the wildcards: `a%b%` is `['a', 'b', '']`. */
      readonly value: readonly string[];
    }
  | {
      readonly operator: Extract<QueryOperator, `${string}equals` | `${string}_than${string}`>;
      readonly value: QueryValue;
    };

/** Only `is_null` matches a null. `boolean` joins the filter to everything before it in its group. */
export type QueryFilter = QueryTest & { readonly attribute: QueryAttribute; readonly boolean: 'and' | 'or' };

export interface QueryFilterGroup {
  /** Empty for the row itself. Otherwise one row at the end of this path must meet the filters. */
  readonly path: readonly QueryRelationship[];
  /** Never empty. */
  readonly filters: readonly QueryFilter[];
}

export interface QuerySort {
  readonly attribute: QueryAttribute;
  readonly direction: 'asc' | 'desc';
  readonly nulls: 'first' | 'last';
}

/** A row's place in an ordering: one value for each sort. */
export type QueryPosition = readonly (string | number | boolean | null)[];

/** The rows that meet every group of `filters`, in the order of `sorts`, past `after`, less `offset`, up to `limit`. */
export interface QueryRange {
  readonly filters: readonly QueryFilterGroup[];
  readonly sorts: readonly QuerySort[];
  readonly after: QueryPosition | undefined;
  readonly offset: number;
  readonly limit: number;
}

/** What `ForrstQuery.run` needs of a store. */
export interface QuerySource<Row extends object = object> {
  rows(range: QueryRange): readonly Row[] | Promise<readonly Row[]>;
  /** Without it, offset pages have no `total`. */
  count?(filters: readonly QueryFilterGroup[]): number | Promise<number>;
  /** For a row that `rows` has returned. Default: the values of its properties, with timestamps in RFC 3339. */
  positionOf?(row: Row): QueryPosition;
  /**
   * The related rows of each parent; undefined if they are not loaded. Unless `included`, they need only their ids.
   * Default: what the relationship's property holds.
   */
  related?(
    path: readonly QueryRelationship[],
    parents: readonly object[],
    included: boolean,
  ): readonly (readonly object[] | undefined)[] | Promise<readonly (readonly object[] | undefined)[]>;
}

export interface ResourceIdentifier {
  type: string;
  id: string;
}

export interface ResourceObject extends ResourceIdentifier {
  attributes?: Record<string, unknown>;
  relationships?: Record<string, { data: ResourceIdentifier | ResourceIdentifier[] | null }>;
}

export interface ResourceDocument {
  /** An array, unless the definition says `single`. */
  data: ResourceObject[] | ResourceObject;
  included?: ResourceObject[];
  meta?: Record<string, unknown>;
}

/** A caller's query, checked against the function's `@Queryable` definition. Take it with `@CurrentQuery()`. */
export abstract class ForrstQuery {
  abstract readonly resource: QueryResource;
  /** A row must meet every group. */
  abstract readonly filters: readonly QueryFilterGroup[];
  /** The caller's or the default ones. They always end with the id. */
  abstract readonly sorts: readonly QuerySort[];
  /** The paths to include, such as `author` and `author.agent`. */
  abstract readonly relationships: readonly string[];

  /** Reads the requested page from `source` and builds the answer. */
  abstract run<Row extends object>(source: QuerySource<Row>): Promise<ResourceDocument>;
}
