import type { DataSource } from 'typeorm';

/** A value to bind, and the SQL type to read it as, if the column's own might not hold it. */
export interface Operand {
  readonly value: unknown;
  readonly cast?: string;
}

/** Where the databases differ. `columnType` is the driver's normalised name. */
export interface Dialect {
  readonly likeOperator: string;
  /** The case-sensitive pattern that has wildcards between these literal parts. */
  pattern(parts: readonly string[]): string;
  /** `stored` is what TypeORM would write to the column. */
  operand(stored: unknown, columnType: string): Operand;
  /** Selects a value so that, bound again, it equals the stored one to the last digit. */
  exact(expression: string): string;
}

const postgres: Dialect = {
  likeOperator: 'LIKE',
  pattern: (parts) => parts.map((part) => part.replace(/[\\%_]/g, '\\$&')).join('%'),
  operand(value, columnType) {
    if (columnType === 'real') return { value: Math.fround(Number(value)), cast: 'double precision' };
    if (!['smallint', 'integer', 'bigint'].includes(columnType)) return { value };
    // Either cast takes what the column's type would refuse, but only the first can use the column's index.
    return { value, cast: typeof value === 'bigint' || Number.isSafeInteger(value) ? 'bigint' : 'numeric' };
  },
  exact: (expression) => `CAST(${expression} AS text)`,
};

const sqlite: Dialect = {
  // SQLite's LIKE ignores case.
  likeOperator: 'GLOB',
  pattern: (parts) => parts.map((part) => part.replace(/[*?[]/g, '[$&]')).join('*'),
  operand(value, columnType) {
    if (typeof value === 'bigint') return { value: String(value) };
    if (columnType !== 'datetime' || typeof value !== 'string') return { value };
    // Timestamps are text, which SQLite's own defaults write without a fraction.
    return { value: value.replace(/\.000$/, '') };
  },
  // A driver would round a large integer to a double.
  exact: (sql) =>
    `CASE WHEN typeof(${sql}) = 'integer' AND ${sql} NOT BETWEEN -9e15 AND 9e15 THEN CAST(${sql} AS text) ELSE ${sql} END`,
};

const DIALECTS: Readonly<Record<string, Dialect>> = { postgres, sqlite, 'better-sqlite3': sqlite, sqljs: sqlite };

export function dialectOf({ options: { type } }: DataSource): Dialect {
  const dialect = DIALECTS[type];
  if (dialect) return dialect;
  throw new TypeError(
    `queryTypeOrm supports PostgreSQL and SQLite, not "${type}". Give query.run() a source of your own`,
  );
}
