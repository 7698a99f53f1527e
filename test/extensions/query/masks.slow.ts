import { Injectable } from '@nestjs/common';
import {
  Cacheable,
  CurrentQuery,
  ForrstFunction,
  ForrstQuery,
  Queryable,
  queryArray,
  Redact,
  type QueryDefinition,
} from 'nestjs-forrst';
import { queryTypeOrm } from 'nestjs-forrst/typeorm';
import { ext, startApp } from '../../support';
import { BOOKS, books, filter, idsOf, person, personId, querying, sort } from './catalogue';
import { ENGINES, useDatabase } from './databases';

const databases = Object.fromEntries(ENGINES.map((engine) => [engine, useDatabase(engine, books)]));
const UNMASKED = { extensions: [ext('redact', { mode: 'none' })] };

const namesIn = ({ included }: any) => included.flatMap(({ attributes }: any) => attributes?.name ?? []).sort();

describe.each(['array', ...ENGINES])('a masked query on %s', (store) => {
  async function masking(fields: string[], changes: Partial<QueryDefinition> = {}) {
    @Injectable()
    class Library {
      @Redact({ fields })
      @Cacheable({ store: true, maxAge: 60_000 })
      @Queryable({ ...BOOKS, ...changes })
      @ForrstFunction('books.list')
      list(@CurrentQuery() query: ForrstQuery) {
        if (store === 'array') return queryArray(query, books);
        return queryTypeOrm(query, databases[store]!.source.createQueryBuilder('Book', 'book'));
      }
    }
    const options = { extensions: { redact: { allowUnmasked: () => true } } };
    return querying(await startApp({ providers: [Library], options }), 'books.list');
  }

  const named = [filter('name', 'equals', 'Bo')];

  it.each([
    ['author', { relationships: ['author'] }],
    ['author', { relationships: ['author.agent'] }],
    ['author', { filters: { author: named } }],
    ['author', { filters: { author: [filter('id', 'equals', personId(2))] } }],
    ['author', { filters: { 'author.agent': named } }],
    ['result.author', { relationships: ['author'] }],
    ['relationships', { relationships: ['tags'] }],
    ['data.relationships.author', { relationships: ['author'] }],
    ['data.relationships.author.data', { relationships: ['author'] }],
    ['critic', { relationships: ['reviews.critic'] }],
    ['reviews.critic', { relationships: ['reviews.critic'] }],
    ['reviews.critic', { filters: { 'reviews.critic': named } }],
    ['author.name', { filters: { author: named } }],
    ['author.name', { filters: { 'reviews.critic': named } }],
    ['critic.name', { filters: { 'reviews.critic': named } }],
    ['price.cents', { filters: [filter('price', 'less_than', 200)] }],
    ['cents', { sorts: [sort('price')] }],
    ['created_at', { pagination: { since: '2030-01-02' } }],
  ])('with %s masked, refuses %j', async (field, options) => {
    const list = await masking([field]);

    expect((await list(options, UNMASKED)).status).toBe(200);
    expect((await list(options)).error).toMatchObject({
      code: 'INVALID_ARGUMENTS',
      message: expect.stringContaining('is masked'),
    });
  });

  it('points at the masked relationship, and offers the others', async () => {
    const list = await masking(['author']);

    expect((await list({ relationships: ['tags', 'author'] })).error).toMatchObject({
      source: { pointer: '/extensions/0/options/relationships/1' },
      details: { relationship: 'author', available: ['reviews', 'reviews.critic', 'tags'] },
    });
    const { result } = await list({ relationships: ['reviews.critic'] });
    expect([result.data[0].relationships.author, namesIn(result)]).toEqual(['***', ['Ada', 'Bo', 'Cy']]);
  });

  it('masks the linkage of a nested relationship', async () => {
    const { result } = await (await masking(['reviews.critic']))({ relationships: ['reviews'] });

    expect(result.included.map(({ relationships }: any) => relationships.critic)).toEqual(Array(4).fill('***'));
  });

  it.each(['author.name', 'author.agent.name', 'agent.name', 'Reviews.Critic.name'])(
    'follows %s into included, by every way to the type and from the cache',
    async (field) => {
      const list = await masking([field]);

      for (const relationships of [['author.agent'], ['reviews.critic']]) {
        expect(namesIn((await list({ relationships }, UNMASKED)).result)).toEqual(['Ada', 'Bo', 'Cy']);
        const { result } = await list({ relationships });
        expect([namesIn(result), result.data[0].attributes.title]).toEqual([['***', '***', '***'], 'Alder']);
      }
    },
  );

  it('leaves other types and attributes open', async () => {
    const list = await masking(['reviews.name', 'author.title', 'author.died_on']);
    const { result } = await list({ filters: { author: named }, sorts: [sort('title')], relationships: ['author'] });

    expect([idsOf(result), result.included[0].attributes]).toEqual([[1, 4], { name: 'Bo', died_on: '***' }]);
  });

  it('refuses other names for what is masked', async () => {
    const list = await masking(['author', 'shelf'], {
      attributes: {
        author_id: { type: 'string', property: 'author.id', filter: true, select: false },
        place: { type: 'string', property: 'shelf', sort: true, select: false },
      },
      relationships: { author: person, writer: { ...person, property: 'author', linkage: false } },
    });

    for (const options of [
      { filters: [filter('author_id', 'equals', personId(2))] },
      { sorts: [sort('place')] },
      { relationships: ['writer'] },
    ])
      expect((await list(options)).error.message).toMatch(/is masked/);
  });

  it('gives cursors of one length when the default order is by a masked attribute', async () => {
    const list = await masking(['title'], { defaultSorts: [{ attribute: 'title', direction: 'asc' }] });
    const [ids, lengths] = [[] as number[], new Set<number>()];

    let cursor: string | null = null;
    do {
      const { result }: any = await list({ pagination: { limit: 1, cursor } });
      ids.push(...idsOf(result));
      cursor = result.meta.pagination.next_cursor;
      if (cursor) lengths.add(cursor.length);
    } while (cursor);

    expect([ids, lengths.size]).toEqual([[3, 1, 4, 6, 2, 5], 1]);
  });
});

describe('a type that is both primary and included', () => {
  const staff = { type: 'employee', id: 'integer', attributes: { pay: { type: 'integer', filter: true } } } as const;

  it.each([
    ['data.attributes.pay', '***'],
    ['manager.pay', 10],
    ['included.attributes.pay', 10],
  ])('with %s masked, masks the included one', async (field, ownPay) => {
    class Staff {
      @Redact({ fields: [field] })
      @Queryable({ ...staff, relationships: { manager: staff } })
      @ForrstFunction('staff.list')
      list(@CurrentQuery() query: ForrstQuery) {
        return queryArray(query, [{ id: 1, pay: 10, manager: { id: 2, pay: 20 } }]);
      }
    }
    const list = querying(await startApp({ providers: [Staff] }), 'staff.list');
    const { result } = await list({ relationships: ['manager'] });

    expect([result.data[0].attributes.pay, result.included[0].attributes.pay]).toEqual([ownPay, '***']);
    expect((await list({ filters: { manager: [filter('pay', 'equals', 20)] } })).error.message).toMatch(/is masked/);
  });
});
