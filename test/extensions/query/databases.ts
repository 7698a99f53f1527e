import { randomUUID } from 'node:crypto';
import { DataSource, EntitySchema, type DataSourceOptions, type EntitySchemaColumnOptions } from 'typeorm';
import { people, tags } from './catalogue';

const POSTGRES_URL = process.env.FORRST_TEST_POSTGRES_URL;

export type Engine = 'sqlite' | 'postgres';

export const ENGINES: Engine[] = POSTGRES_URL ? ['sqlite', 'postgres'] : ['sqlite'];

export function noticeMissingPostgres() {
  if (POSTGRES_URL) return;
  const advice = 'set FORRST_TEST_POSTGRES_URL, or run through .ci/with-postgres';
  if (process.env.FORRST_REQUIRE_ALL === '1') throw new Error(`PostgreSQL is required: ${advice}`);
  it.skip(`runs on PostgreSQL: ${advice}`, () => undefined);
  process.stderr.write(`Skipped on PostgreSQL: ${advice}\n`);
}

function entitiesFor(engine: Engine) {
  const isPostgres = engine === 'postgres';
  const nullable = (type: EntitySchemaColumnOptions['type']) => ({ type, nullable: true });
  // The array helper orders text by code point, whatever the server's locale is.
  const text = { ...nullable('varchar'), collation: isPostgres ? 'C' : undefined };
  const toOne = (target: string) => ({ type: 'many-to-one', target }) as const;
  const price = new EntitySchema<any>({ name: 'Price', columns: { cents: { type: 'integer' }, currency: text } });
  return [
    new EntitySchema<any>({
      name: 'Person',
      columns: { id: { type: 'uuid', primary: true }, name: text, diedOn: nullable('date') },
      relations: { agent: toOne('Person') },
    }),
    new EntitySchema<any>({ name: 'Tag', columns: { slug: { ...text, nullable: false, primary: true } } }),
    new EntitySchema<any>({
      name: 'Review',
      columns: {
        id: { type: 'bigint', primary: true },
        stars: { type: 'smallint' },
        published: { type: 'boolean' },
        deletedAt: { ...nullable(Date), deleteDate: true },
      },
      relations: { book: toOne('Book'), critic: toOne('Person') },
    }),
    new EntitySchema<any>({
      name: 'Book',
      columns: {
        id: { type: 'integer', primary: true },
        title: text,
        pages: { ...nullable('integer'), name: 'page count' },
        rating: nullable('double precision'),
        inPrint: nullable('boolean'),
        format: { ...nullable('simple-enum'), enum: ['paper', 'ebook', 'audio'] },
        publishedOn: nullable('date'),
        createdAt: { type: isPostgres ? 'timestamptz' : 'datetime', name: 'created_at' },
        shelf: text,
        notes: text,
        deletedAt: { ...nullable(Date), deleteDate: true },
      },
      embeddeds: { price: { schema: price } },
      relations: {
        author: toOne('Person'),
        reviews: { type: 'one-to-many', target: 'Review', inverseSide: 'book' },
        tags: { type: 'many-to-many', target: 'Tag', joinTable: true },
      },
    }),
  ];
}

export interface Database {
  source: DataSource;
  /** What has been sent to it. */
  statements: { sql: string; parameters: unknown[] }[];
}

/** A database of its own for the enclosing `describe`, which holds these books. */
export function useDatabase(engine: Engine, books: Record<string, any>[], moreEntities: EntitySchema[] = []): Database {
  const statements: Database['statements'] = [];
  const schema = `forrst_${randomUUID().slice(0, 8)}`;
  const ignore = () => undefined;
  const logger = {
    logQuery: (sql: string, parameters: unknown[] = []) => void statements.push({ sql, parameters }),
    ...{ logQueryError: ignore, logQuerySlow: ignore, logSchemaBuild: ignore, logMigration: ignore, log: ignore },
  };
  const connection = engine === 'postgres' ? { type: 'postgres', url: POSTGRES_URL, schema } : { type: 'sqljs' };
  const entities = [...entitiesFor(engine), ...moreEntities];
  const source = new DataSource({ ...connection, entities, logger, installExtensions: false } as DataSourceOptions);
  beforeAll(async () => {
    await source.initialize();
    if (engine === 'postgres') await source.query(`CREATE SCHEMA ${schema}`);
    await source.synchronize();
    // Copies, since saving writes to what it is given.
    const copy = (rows: object[]) => rows.map((row) => ({ ...row }));
    await source.manager.insert('Person', copy(people));
    await source.manager.insert('Tag', copy(tags));
    await source.manager.save('Book', copy(books.map(({ reviews, ...row }) => row)));
    const reviews = books.flatMap(({ id, reviews }) => reviews.map((each: object) => ({ ...each, book: { id } })));
    await source.manager.insert('Review', reviews);
  });
  beforeEach(() => void statements.splice(0));
  afterAll(async () => {
    if (engine === 'postgres') await source.query(`DROP SCHEMA ${schema} CASCADE`);
    await source.destroy();
  });
  return { source, statements };
}
