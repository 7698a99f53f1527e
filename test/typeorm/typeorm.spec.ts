import { Injectable } from '@nestjs/common';
import { CurrentQuery, ForrstFunction, ForrstQuery, Queryable } from 'nestjs-forrst';
import { queryTypeOrm, type QueryTypeOrmOptions } from 'nestjs-forrst/typeorm';
import { EntitySchema, type SelectQueryBuilder } from 'typeorm';
import { BOOKS, books, filter, idsOf, querying, sort } from '../extensions/query/catalogue';
import { ENGINES, noticeMissingPostgres, useDatabase } from '../extensions/query/databases';
import { logs, useApp } from '../support';

let builder: SelectQueryBuilder<any>;
let options: QueryTypeOrmOptions;

const open = { filter: true, sort: true };

@Injectable()
class Library {
  @Queryable(BOOKS)
  @ForrstFunction('books.list')
  list(@CurrentQuery() query: ForrstQuery) {
    return queryTypeOrm(query, builder, options);
  }

  @Queryable({
    type: 'reading',
    id: 'integer',
    attributes: {
      created_at: { type: 'timestamp', ...open },
      level: { type: 'number', ...open },
      euros: { type: 'number', ...open },
      negated: { type: 'integer', ...open },
      missing: { type: 'string', filter: true },
    },
  })
  @ForrstFunction('readings.list')
  readings(@CurrentQuery() query: ForrstQuery) {
    return queryTypeOrm(query, builder);
  }
}

const app = useApp({ providers: [Library] });
const list = (given?: object) => querying(app, 'books.list')(given);
const readings = (given?: object) => querying(app, 'readings.list')(given);
const logged = () => logs.map(({ text }) => text).join();

noticeMissingPostgres();

describe.each(ENGINES)('on %s', (engine) => {
  const reading = new EntitySchema<any>({
    name: 'Reading',
    columns: {
      id: { type: 'integer', primary: true },
      created_at: { type: engine === 'postgres' ? 'timestamptz' : 'datetime' },
      level: { type: 'real' },
      euros: { type: 'integer', transformer: { to: (euros) => euros * 100, from: (cents) => cents / 100 } },
      negated: { type: 'integer', virtualProperty: true, query: (alias) => `SELECT -${alias}.id` },
    },
  });
  const { source, statements } = useDatabase(engine, books, [reading]);

  beforeEach(() => {
    builder = source.createQueryBuilder('Book', 'book');
    options = {};
  });

  it("names the decorator when it is given the call's arguments for a query", async () => {
    await expect(queryTypeOrm({} as ForrstQuery, builder)).rejects.toThrow(/queryTypeOrm needs .* @CurrentQuery/);
  });

  it('binds every value', async () => {
    const text = "'; DROP TABLE book; --";
    await list({
      filters: [filter('title', 'equals', text), filter('pages', 'in', [4711]), filter('rating', 'equals', 47.5)],
    });

    expect(statements).toHaveLength(1);
    expect(statements[0]!.sql).not.toMatch(/DROP|4711|47\.5/);
    expect(statements[0]!.parameters).toEqual([text, 4711, 47.5]);
  });

  it('sends no statement per row', async () => {
    const { result } = await list({ relationships: ['author', 'reviews'], fields: { author: [], reviews: [] } });

    expect([result.data.length, result.included.length]).toEqual([6, 6]);
    // The page, then the links and the rows of each relationship.
    expect(statements).toHaveLength(5);
  });

  it('takes the largest query that is allowed', async () => {
    const days = filter('created_at', 'in', Array(500).fill('2030-01-02'));
    const others = Array.from({ length: 31 }, (_, at) => filter('pages', 'between', [0, 999], at % 2 ? 'or' : 'and'));

    expect(idsOf((await list({ filters: { self: [days, ...others] } })).result)).toEqual([1, 2, 3, 4, 6]);
  });

  it("replaces the builder's order and paging, and leaves the builder unchanged", async () => {
    const before = builder.where({ shelf: 'open' }).orderBy('book.id', 'DESC').skip(1).take(1).getQuery();

    expect(idsOf((await list({ filters: [filter('pages', 'is_not_null')] })).result)).toEqual([1, 2, 3]);
    expect(builder.getQuery()).toBe(before);
  });

  it("works in the builder's transaction, and leaves out what is soft-deleted", async () => {
    const runner = source.createQueryRunner();
    await runner.startTransaction();
    try {
      await runner.manager.softDelete('Book', 4);
      await runner.manager.softDelete('Review', 1);
      builder = runner.manager.createQueryBuilder('Book', 'book').leftJoinAndSelect('book.reviews', 'review');
      const rated = (stars: number[]) => list({ filters: { reviews: [filter('stars', 'in', stars)] } });

      expect(idsOf((await rated([5, 3])).result)).toEqual([3]);
      expect((await rated([1])).result.data[0].relationships.reviews.data).toEqual([{ type: 'review', id: '2' }]);
      builder = runner.manager.createQueryBuilder('Book', 'book').withDeleted();
      expect((await rated([3])).result.data).toMatchObject([{ id: '4', relationships: { reviews: { data: [{}] } } }]);
    } finally {
      await runner.rollbackTransaction();
      await runner.release();
    }
  });

  it('refuses a page with more links than maxRelated', async () => {
    options = { maxRelated: 3 };

    expect((await list()).error.details).toEqual({ relationship: 'reviews', max_related: 3 });
    expect((await list({ pagination: { limit: 3 } })).status).toBe(200);
  });

  it('refuses a join whose condition would seem to hide related rows', async () => {
    builder.leftJoinAndSelect('book.reviews', 'review', 'review.stars > 3');

    expect((await list()).code).toBe('INTERNAL_ERROR');
    expect(logged()).toMatch(/does not limit "reviews". Give it as visible.review/);
  });

  describe('with values that JavaScript rounds', () => {
    beforeAll(async () => {
      const zone = engine === 'postgres' ? '+00' : '';
      const rows = ['00.000300', '00.000200', '00', '00.000100', '00.001'].map(
        (seconds, at) => `(${at + 1}, '2030-01-01 00:00:${seconds}${zone}', 0.${(at % 2) + 1}, ${at * 150})`,
      );
      const table = source.getMetadata('Reading').tablePath;
      await source.query(`INSERT INTO ${table} (id, created_at, level, euros) VALUES ${rows.join()}`);
    });
    beforeEach(() => void (builder = source.createQueryBuilder('Reading', 'reading')));

    it.each([
      ['created_at', [3, 4, 2, 1, 5]],
      ['level', [1, 3, 5, 2, 4]],
      ['euros', [1, 2, 3, 4, 5]],
      ['negated', [5, 4, 3, 2, 1]],
    ])('neither skips nor repeats a row when paging by %s', async (attribute, expected) => {
      const seen: number[] = [];
      let cursor = null;
      do {
        const { result } = await readings({ sorts: [sort(attribute)], pagination: { limit: 1, cursor } });
        seen.push(...idsOf(result));
        cursor = result.meta.pagination.next_cursor;
      } while (cursor && seen.length < 10);

      expect(seen).toEqual(expected);
    });

    it.each<[string, string, unknown, number[]]>([
      ['created_at', 'equals', '2030-01-01T00:00:00.000Z', [1, 2, 3, 4]],
      ['created_at', 'greater_than', '2030-01-01T00:00:00.000Z', [5]],
      ['level', 'equals', 0.2, [2, 4]],
      ['level', 'greater_than', 1e300, []],
      ['euros', 'between', [1.5, 3.001], [2, 3]],
      ['negated', 'less_than', -3, [4, 5]],
    ])('filters %s %s %j as the caller sees it', async (attribute, operator, value, expected) => {
      expect(idsOf((await readings({ filters: [filter(attribute, operator, value)] })).result)).toEqual(expected);
    });

    it('names an attribute that has no column', async () => {
      await readings({ filters: [filter('missing', 'is_null')] });

      expect(logged()).toMatch(/Reading has no column "missing"/);
    });
  });
});
