import type { QueryOperator, QueryValueType } from './operators';

export const PAGINATION_STYLES = ['offset', 'cursor', 'keyset'] as const;

export type PaginationStyle = (typeof PAGINATION_STYLES)[number];

export interface AttributeDefinition {
  type: QueryValueType;
  /** Where a row keeps it; dots reach into objects. Default: the attribute's name. */
  property?: string;
  /** True allows each operator that fits the type. Default false. */
  filter?: boolean | readonly QueryOperator[];
  /** Default false. */
  sort?: boolean;
  /** False keeps it out of documents, for an attribute that only filters or sorts. */
  select?: boolean;
  /** What documents show instead of the property, which filters and sorts still use. */
  value?(row: never): unknown;
}

/** Ids are strings on the wire. `type` says how they compare; `filter` and `sort` default to true. */
export interface IdDefinition extends Pick<AttributeDefinition, 'property' | 'filter' | 'sort'> {
  type: 'integer' | 'string';
}

export interface ResourceDefinition {
  /** The resource type, such as `order`. */
  type: string;
  id: IdDefinition['type'] | IdDefinition;
  /** A bare type declares an attribute that can be returned, but not filtered or sorted. */
  attributes?: Readonly<Record<string, QueryValueType | AttributeDefinition>>;
  /** Returned when the caller names no fields. Default: all. */
  defaultFields?: readonly string[];
  /** Callers reach exactly the tree that is declared here, up to five levels. */
  relationships?: Readonly<Record<string, RelationshipDefinition>>;
}

export interface RelationshipDefinition extends ResourceDefinition {
  /** Whether it is to-many. Default false. */
  many?: boolean;
  /** Where a row keeps it. Default: the relationship's name. */
  property?: string;
  /** False shows its identifiers only when the caller includes it. Use it where they are many. */
  linkage?: boolean;
}

export interface PaginationDefinition {
  /** The first is the default. Default: `offset` and `cursor`. */
  styles?: readonly PaginationStyle[];
  /** Default 25, or `maxLimit` if that is lower. */
  defaultLimit?: number;
  /** Default 100. */
  maxLimit?: number;
  /** False spares offset pages the count. */
  total?: boolean;
  /** The timestamp attribute that `since` and `until` bound. Default: `created_at`, if there is one. */
  time?: string;
}

export interface QueryDefinition extends ResourceDefinition {
  /** Used when the caller gives no sorts. Default: `id` ascending. */
  defaultSorts?: readonly { attribute: string; direction: 'asc' | 'desc' }[];
  pagination?: PaginationDefinition;
  /** The function answers with one resource, and takes only `fields` and `relationships`. */
  single?: boolean;
}
