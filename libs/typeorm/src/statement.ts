import type { Driver, ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { QueryAttribute, QueryRelationship, QueryValue } from '../../extensions/src';
import { dialectOf, type Dialect, type Operand } from './dialects';
import { columnOf, relatedMetadata, type Table } from './table';

export type Builder = SelectQueryBuilder<ObjectLiteral>;
export type Visibility = ReadonlyMap<string, (alias: string) => string>;

const TEXT_TYPE = /char|text|clob/;
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;

/** One side of a comparison, and the way to bind a value for the other. */
export interface Term {
  readonly sql: string;
  readonly bind: (value: QueryValue) => string;
}

/** A builder that is being added to. Every value goes through `bind`; the SQL text holds only names from the metadata. */
export class Statement {
  readonly dialect: Dialect;
  private readonly driver: Driver;
  private names = 0;

  constructor(
    readonly builder: Builder,
    private readonly visible: Visibility,
  ) {
    this.dialect = dialectOf(builder.connection);
    this.driver = builder.connection.driver;
  }

  newName(): string {
    return `forrst_${this.names++}`;
  }

  bind({ value, cast }: Operand): string {
    const placeholder = this.bindAll([value]);
    return cast ? `CAST(${placeholder} AS ${cast})` : placeholder;
  }

  /** Also used for one value, since some drivers write a lone number into the SQL text. */
  bindAll(values: readonly unknown[]): string {
    const name = this.newName();
    this.builder.setParameter(name, values);
    return `:...${name}`;
  }

  column(table: Table, attribute: QueryAttribute): string {
    const { databaseName, query } = columnOf(table, attribute);
    const alias = this.builder.escape(table.alias);
    return query ? `(${query(alias)})` : `${alias}.${this.builder.escape(databaseName)}`;
  }

  /** The attribute as the protocol orders it. */
  ordered(table: Table, attribute: QueryAttribute): string {
    return this.term(table, attribute, [], 'order').sql;
  }

  /** A string in a column of another type is compared as text, unless that type takes the operands and agrees with text. */
  term(
    table: Table,
    attribute: QueryAttribute,
    operands: readonly QueryValue[],
    use: 'equality' | 'order' | 'pattern',
  ): Term {
    const column = columnOf(table, attribute);
    const sql = this.column(table, attribute);
    const type = this.driver.normalizeType(column);
    const members = column.enum?.map(String);
    const fits = (value: QueryValue): boolean =>
      type === 'uuid' ? UUID.test(String(value)) : members?.includes(String(value)) === true;
    const canAgree = type === 'uuid' ? use !== 'pattern' : members !== undefined && use === 'equality';
    const isNative =
      attribute.type !== 'string' ||
      TEXT_TYPE.test(type) ||
      (column.transformer !== undefined && use !== 'pattern') ||
      (canAgree && operands.every(fits));
    if (!isNative) return { sql: `CAST(${sql} AS text)`, bind: (value) => this.bind({ value }) };
    const bind = (value: QueryValue): string =>
      this.bind(this.dialect.operand(this.driver.preparePersistentValue(value, column), type));
    return { sql, bind };
  }

  /** Joins the related rows that the caller may see. TypeORM leaves out those that are soft-deleted. */
  join(builder: Builder, parent: Table, relationship: QueryRelationship): Table {
    const table = { alias: this.newName(), metadata: relatedMetadata(parent.metadata, relationship) };
    const condition = this.visible.get(relationship.type)?.(table.alias);
    builder.innerJoin(`${parent.alias}.${relationship.property}`, table.alias, condition && `(${condition})`);
    return table;
  }

  from(builder: Builder, { metadata }: Pick<Table, 'metadata'>): Table {
    const alias = this.newName();
    builder.from(metadata.target, alias);
    return { alias, metadata };
  }
}
