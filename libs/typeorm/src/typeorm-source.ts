import type { ObjectLiteral } from 'typeorm';
import type {
  QueryFilterGroup,
  QueryPosition,
  QueryRange,
  QueryRelationship,
  QueryResource,
  QuerySort,
  QuerySource,
} from '../../extensions/src';
import { afterCondition, groupCondition, mayBeNull } from './conditions';
import { loadRelated } from './load-related';
import { Statement, type Builder, type Visibility } from './statement';
import { relatedMetadata, type Table } from './table';

type RawRow = Record<string, QueryPosition[number]>;

const ROW_ID = 'forrst_id';
const positionAlias = (index: number): string => `forrst_position_${index}`;

export class TypeOrmSource implements QuerySource<ObjectLiteral> {
  private readonly root: Table;
  /** As the database gave them: an entity's values may have lost digits, and a cursor would then skip or repeat rows. */
  private readonly positions = new WeakMap<object, QueryPosition>();

  constructor(
    private readonly base: Builder,
    private readonly resource: QueryResource,
    private readonly options: { visible: Visibility; maxRelated: number },
  ) {
    const { mainAlias } = base.expressionMap;
    if (!mainAlias?.hasMetadata) throw new TypeError('queryTypeOrm needs a builder that selects from an entity');
    this.root = { alias: mainAlias.name, metadata: mainAlias.metadata };
    for (const relationship of resource.relationships) this.refuseNarrowedJoin(relationship);
  }

  async rows({ filters, sorts, after, offset, limit }: QueryRange): Promise<ObjectLiteral[]> {
    const statement = this.matching(filters);
    const { builder, dialect } = statement;
    const id = statement.column(this.root, this.resource.id);
    const keys = sorts.map(({ attribute }) => statement.ordered(this.root, attribute));
    if (after) builder.andWhere(afterCondition(statement, this.root, sorts, after));
    this.order(builder, sorts, keys);
    const cut = (each: Builder): Builder => each.limit(limit).offset(offset || undefined);
    if (builder.expressionMap.joinAttributes.length === 0) cut(builder);
    else {
      // A join may repeat a row, so the page is cut from the distinct ids.
      const distinct = builder.clone().select(dialect.exact(id), ROW_ID).groupBy(id);
      for (const key of keys) distinct.addGroupBy(key);
      const ids = (await cut(distinct).getRawMany<RawRow>()).map((row) => row[ROW_ID]);
      if (ids.length === 0) return [];
      builder.andWhere(`${id} IN (${statement.bindAll(ids)})`);
    }
    builder.addSelect(dialect.exact(id), ROW_ID);
    keys.forEach((key, index) => builder.addSelect(dialect.exact(key), positionAlias(index)));
    const { entities, raw } = await builder.getRawAndEntities<RawRow>();
    const positions = new Map(raw.map((row) => [row[ROW_ID], keys.map((_key, at) => row[positionAlias(at)] ?? null)]));
    if (positions.size !== entities.length)
      throw new TypeError(
        `The builder must select ${this.root.alias}, and "${this.resource.id.property}" must be unique`,
      );
    [...positions.values()].forEach((position, index) => this.positions.set(entities[index] as object, position));
    return entities;
  }

  positionOf(row: ObjectLiteral): QueryPosition {
    return this.positions.get(row) as QueryPosition;
  }

  count(filters: readonly QueryFilterGroup[]): Promise<number> {
    return this.matching(filters).builder.getCount();
  }

  related(path: readonly QueryRelationship[], parents: readonly object[], included: boolean): Promise<object[][]> {
    const { base, options } = this;
    const parent = {
      resource: path.at(-2) ?? this.resource,
      metadata: path.slice(0, -1).reduce(relatedMetadata, this.root.metadata),
    };
    const relationship = path.at(-1) as QueryRelationship;
    // A builder made from another shares its query runner, and so its transaction.
    const newStatement = (): Statement =>
      new Statement(base.createQueryBuilder().setParameters(base.expressionMap.parameters), options.visible);
    return loadRelated(newStatement, { parent, parents, relationship, included, maxRelated: options.maxRelated });
  }

  /** Relationships are loaded apart from the builder, so such a join would not hide what its author meant it to. */
  private refuseNarrowedJoin({ name, property, type }: QueryRelationship): void {
    if (this.options.visible.has(type)) return;
    for (const { entityOrProperty, isSelected, condition, alias, metadata } of this.base.expressionMap.joinAttributes) {
      if (entityOrProperty !== `${this.root.alias}.${property}` || !isSelected || !condition) continue;
      if (condition === `${alias.name}.${metadata?.deleteDateColumn?.propertyName} IS NULL`) continue;
      throw new TypeError(
        `The condition on the join "${alias.name}" does not limit "${name}". Give it as visible.${type}`,
      );
    }
  }

  private matching(groups: readonly QueryFilterGroup[]): Statement {
    const builder = this.base.clone().distinct(false).orderBy();
    builder.skip(undefined).take(undefined).offset(undefined).limit(undefined);
    const { expressionMap } = builder;
    // Without brackets, `a OR b` in the function's own conditions would bind looser than what is added here.
    if (expressionMap.wheres.length > 0)
      expressionMap.wheres = [{ type: 'simple', condition: { operator: 'brackets', condition: expressionMap.wheres } }];
    // One cache id would give every caller the first caller's page.
    if (expressionMap.cacheId) builder.cache(false);
    const statement = new Statement(builder, this.options.visible);
    for (const group of groups) builder.andWhere(groupCondition(statement, this.root, this.resource.id, group));
    return statement;
  }

  private order(builder: Builder, sorts: readonly QuerySort[], keys: readonly string[]): void {
    sorts.forEach(({ attribute, direction, nulls }, index) => {
      const key = keys[index] as string;
      if (keys.indexOf(key) < index) return;
      // Where there are no nulls, naming their place would only keep PostgreSQL from using an index.
      const place = mayBeNull(this.root, attribute) ? (nulls === 'last' ? 'NULLS LAST' : 'NULLS FIRST') : undefined;
      builder.addOrderBy(key, direction === 'asc' ? 'ASC' : 'DESC', place);
    });
  }
}
