import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { ForrstQuery, ResourceDocument } from '../../extensions/src';
import { assertQuery, visibilityRules } from '../../extensions/src/query/wiring';
import { TypeOrmSource } from './typeorm-source';

export interface QueryTypeOrmOptions {
  /**
   * By resource type: an SQL condition on the related rows that this caller may see. Others are not linked, included or
   * matched. It can use the builder's parameters.
   */
  visible?: Readonly<Record<string, (alias: string) => string>>;
  /** The most links that one relationship may have on one page. Default 10,000. */
  maxRelated?: number;
}

/**
 * Answers a query from the rows that `builder` selects, on PostgreSQL or SQLite. The builder's conditions always hold,
 * its order and paging are replaced, and it is left unchanged.
 */
export async function queryTypeOrm<Entity extends ObjectLiteral>(
  query: ForrstQuery,
  builder: SelectQueryBuilder<Entity>,
  { visible = {}, maxRelated = 10_000 }: QueryTypeOrmOptions = {},
): Promise<ResourceDocument> {
  assertQuery(query, 'queryTypeOrm');
  return query.run(
    new TypeOrmSource(builder, query.resource, { visible: visibilityRules(query.resource, visible), maxRelated }),
  );
}
