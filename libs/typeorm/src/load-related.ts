import type { EntityMetadata } from 'typeorm';
import type { QueryRelationship, QueryResource } from '../../extensions/src';
import { ForrstError } from '../../protocol/src';
import type { Statement } from './statement';
import { columnOf, type ColumnMetadata, type Table } from './table';

export interface RelatedRequest {
  readonly parent: { readonly resource: QueryResource; readonly metadata: EntityMetadata };
  readonly parents: readonly object[];
  readonly relationship: QueryRelationship;
  readonly included: boolean;
  readonly maxRelated: number;
}

/** One statement finds the links of all parents. If the rows are included, a second loads each of them once. */
export async function loadRelated(newStatement: () => Statement, request: RelatedRequest): Promise<object[][]> {
  const { parent, parents, relationship, maxRelated } = request;
  const statement = newStatement();
  const from = statement.from(statement.builder, parent);
  const to = statement.join(statement.builder, from, relationship);
  const parentColumn = columnOf(from, parent.resource.id);
  const relatedColumn = columnOf(to, relationship.id);
  const parentIds = parents.map((row): unknown => parentColumn.getEntityValue(row));
  const links = await statement.builder
    .select(statement.column(from, parent.resource.id), 'parent')
    .addSelect(statement.column(to, relationship.id), 'related')
    .where(hasId(statement, from, parent.resource, parentIds))
    .orderBy(statement.ordered(to, relationship.id))
    .limit(maxRelated + 1)
    .withDeleted()
    .getRawMany<{ parent: unknown; related: unknown }>();
  if (links.length > maxRelated) {
    const message = `This page has more than ${maxRelated} links in "${relationship.name}". Ask for fewer items, or without it`;
    throw new ForrstError('INVALID_ARGUMENTS', message, {
      details: { relationship: relationship.name, max_related: maxRelated },
    });
  }

  const { driver } = statement.builder.connection;
  const relatedIds = links.map(({ related }): unknown => driver.prepareHydratedValue(related, relatedColumn));
  const rows =
    request.included && links.length > 0
      ? await loadRows(newStatement(), to, relationship, [...new Set(relatedIds)])
      : relatedIds.map((id) => stub(relatedColumn, id));
  const rowsById = new Map(rows.map((row) => [String(relatedColumn.getEntityValue(row)), row]));
  const byParent = new Map(parentIds.map((id): [string, object[]] => [String(id), []]));
  links.forEach((link, index) => {
    const row = rowsById.get(String(relatedIds[index]));
    if (row) byParent.get(String(driver.prepareHydratedValue(link.parent, parentColumn)))?.push(row);
  });
  return parentIds.map((id) => byParent.get(String(id)) ?? []);
}

function loadRows(
  statement: Statement,
  { metadata }: Table,
  resource: QueryResource,
  ids: unknown[],
): Promise<object[]> {
  const table = statement.from(statement.builder, { metadata });
  return statement.builder
    .select(table.alias)
    .where(hasId(statement, table, resource, ids))
    .getMany();
}

function hasId(statement: Statement, table: Table, { id }: QueryResource, ids: readonly unknown[]): string {
  const { driver } = statement.builder.connection;
  const column = columnOf(table, id);
  const stored = ids.map((each): unknown => driver.preparePersistentValue(each, column));
  return `${statement.column(table, id)} IN (${statement.bindAll(stored)})`;
}

function stub(column: ColumnMetadata, id: unknown): object {
  const row = {};
  column.setEntityValue(row, id);
  return row;
}
