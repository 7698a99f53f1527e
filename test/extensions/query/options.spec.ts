import { Injectable, ValidationPipe } from '@nestjs/common';
import { APP_GUARD, APP_PIPE } from '@nestjs/core';
import { Args, CurrentQuery, ForrstFunction, ForrstQuery, Queryable, queryArray } from 'nestjs-forrst';
import { asUser, ext, HeaderUserGuard, logs, useApp } from '../../support';
import { BOOKS, books, filter, idsOf, querying, sort } from './catalogue';

let runs = 0;

@Injectable()
class Library {
  @Queryable(BOOKS)
  @ForrstFunction('books.list')
  list(@CurrentQuery() query: ForrstQuery) {
    runs++;
    return queryArray(query, books);
  }

  @Queryable({ ...BOOKS, single: true, defaultFields: ['title'] })
  @ForrstFunction('books.get')
  get(@Args('id') wanted: number, @CurrentQuery() query: ForrstQuery) {
    const found = books.filter(({ id }) => id === wanted);
    return queryArray(query, found);
  }

  @Queryable({
    type: 'book',
    id: 'integer',
    attributes: { pages: 'integer' },
    defaultSorts: [{ attribute: 'pages', direction: 'desc' }],
    pagination: { styles: ['offset'], maxLimit: 2, total: false },
  })
  @ForrstFunction('books.longest')
  longest(@CurrentQuery() query: ForrstQuery) {
    return queryArray(query, books);
  }

  @ForrstFunction('books.count')
  count(@CurrentQuery() _query: ForrstQuery) {}
}

const strictPipe = new ValidationPipe({ transform: true, whitelist: true, validateCustomDecorators: true });
const app = useApp({
  providers: [Library, { provide: APP_GUARD, useClass: HeaderUserGuard }, { provide: APP_PIPE, useValue: strictPipe }],
});
const list = (...given: Parameters<ReturnType<typeof querying>>) => querying(app, 'books.list')(...given);
const pointersOf = ({ body }: { body: any }) => body.errors.map(({ source }: any) => source.pointer);
const only = (...given: Parameters<typeof filter>) => ({ filters: { self: [filter(...given)] } });

beforeEach(() => void (runs = 0));

describe('faulty options', () => {
  it.each<[string, object, RegExp]>([
    ['filter', { filter: [] }, /Use one of: filters, sorts/],
    ['filters', { filters: 'title' }, /must be an object/],
    ['filters', { filters: Array(33).fill(filter('pages', 'is_null')) }, /at most 32/],
    ['filters/a~1b', { filters: { 'a/b': [] } }, /self, author, author.agent/],
    ['filters/self', { filters: { self: {} } }, /must be an array/],
    ['filters/0', { filters: [null] }, /must be an object/],
    ['filters/0/bool', { filters: [{ ...filter('pages', 'is_null'), bool: 'or' }] }, /boolean/],
    ['filters/self/0/attribute', only('constructor', 'is_null'), /Allowed: id, title/],
    ['filters/self/0/operator', only('pages', 'gt', 1), /greater_than/],
    ['filters/self/0/operator', only('pages', 'like', '1%'), /not_between$/],
    ['filters/self/0/operator', only('shelf', 'in', []), /one of: equals$/],
    ['filters/self/0/boolean', only('pages', 'equals', 1, 'xor'), /and, or/],
    ['filters/self/0/value', only('pages', 'equals', '80'), /whole number/],
    ['filters/self/0/value', only('pages', 'equals'), /whole number/],
    ['filters/self/0/value', only('title', 'equals', null), /is_null/],
    ['filters/self/0/value', only('title', 'equals', 'a\0'), /no NUL/],
    ['filters/self/0/value', only('title', 'like', 'a\\'), /backslash/],
    ['filters/self/0/value', only('title', 'like', '%a'.repeat(17)), /16 wildcards/],
    ['filters/self/0/value', only('in_print', 'equals', 1), /true or false/],
    ['filters/self/0/value', only('published_on', 'equals', '2030-02-30'), /a date/],
    ['filters/self/0/value', only('created_at', 'equals', '2030-01-01T00:00:00'), /with a zone/],
    ['filters/self/0/value', only('id', 'equals', '9223372036854775808'), /an id/],
    ['filters/self/0/value', only('pages', 'between', [1]), /two values/],
    ['filters/self/0/value', only('pages', 'in', Array(501).fill(1)), /at most 500/],
    ['filters/self/0/value/1', only('pages', 'in', [1, 1.5]), /whole number/],
    ['sorts/0/attribute', { sorts: [sort('shelf')] }, /cannot be used in sorts/],
    ['sorts/0/direction', { sorts: [{ attribute: 'title' }] }, /asc, desc/],
    ['sorts/1/attribute', { sorts: [sort('title'), sort('title', 'desc')] }, /twice/],
    ['sorts', { sorts: [sort('title')], pagination: { after_id: '1' } }, /no sorts/],
    ['pagination', { pagination: { offset: 1, after_id: '1' } }, /one style/],
    ['pagination/page', { pagination: { page: 2 } }, /limit, offset/],
    ['pagination/limit', { pagination: { limit: 0 } }, /1 or more/],
    ['pagination/offset', { pagination: { offset: -1 } }, /0 or more/],
    ['pagination/cursor', { pagination: { cursor: 7 } }, /earlier reply/],
    ['pagination/since', { pagination: { since: 'today' } }, /timestamp/],
    ['fields/book', { fields: { book: [] } }, /self/],
    ['fields/self/0', { fields: { self: ['shelf'] } }, /cannot be returned/],
    ['relationships/0', { relationships: ['self'] }, /not available/],
    ['relationships/0', { relationships: ['author.agent.agent'] }, /not available/],
  ])('are refused at %s (%#)', async (place, options, message) => {
    const reply = await list(options);

    expect([reply.status, reply.code, runs]).toEqual([400, 'INVALID_ARGUMENTS', 0]);
    expect(pointersOf(reply)).toEqual([`/extensions/0/options/${place}`]);
    expect(reply.error.message).toMatch(message);
  });

  it("are all reported, with the specification's details", async () => {
    const options = {
      filters: { reviews: [filter('text', 'equals', 'x')] },
      pagination: { limit: 51 },
      fields: { author: ['name', 'age'] },
      relationships: ['publisher'],
    };
    const reply = await list(options, { extensions: [ext('retry')] });

    expect(pointersOf(reply)[0]).toBe('/extensions/1/options/filters/reviews/0/attribute');
    expect(reply.body.errors.map(({ details }: any) => details)).toEqual([
      { attribute: 'text', allowed: ['id', 'stars'] },
      { requested: 51, max_limit: 50 },
      { field: 'age', resource: 'author', allowed: ['name', 'died_on'] },
      { relationship: 'publisher', available: ['author', 'author.agent', 'reviews', 'reviews.critic', 'tags'] },
    ]);
  });

  it('are reported up to the limit on validation errors', async () => {
    expect((await list({ relationships: Array(5000).fill('x') })).body.errors).toHaveLength(100);
  });

  it('show no allow-list to a caller whom a guard denies', async () => {
    expect((await list(only('secret', 'is_null'), asUser('banned'))).code).toBe('FORBIDDEN');
  });
});

describe('a list', () => {
  it('reports its capabilities', async () => {
    const all = ['filtering', 'sorting', 'pagination', 'sparse_fieldsets', 'relationships'];

    expect((await list()).data('query')).toEqual({ capabilities: all });
  });

  it('has its default order and paging when the extension is not declared', async () => {
    const { result, body } = await app.call('books.longest');

    expect(idsOf(result)).toEqual([2, 4]);
    expect(result.meta).toEqual({ pagination: { limit: 2, offset: 0, has_more: true } });
    expect(body.extensions).toBeUndefined();
  });

  it('reads null and the empty array as absent', async () => {
    const plain = (await list()).result;

    expect((await list({ filters: [], sorts: null, fields: [], pagination: [] })).result).toEqual(plain);
  });

  it('refuses a style that it does not offer', async () => {
    const reply = await querying(app, 'books.longest')({ pagination: { after_id: '1' } });

    expect(pointersOf(reply)).toEqual(['/extensions/0/options/pagination/after_id']);
  });
});

describe('a single resource', () => {
  const get = (id: number, options?: object) => app.call('books.get', { id }, { extensions: [ext('query', options)] });

  it('takes fields and relationships', async () => {
    const { result } = await get(1, { relationships: ['author'] });

    expect(result.data.attributes).toEqual({ title: 'Alder' });
    expect(result.included).toMatchObject([{ attributes: { name: 'Bo' } }]);
    expect(result.meta).toBeUndefined();
  });

  it('refuses the options of a list', async () => {
    expect(pointersOf(await get(1, { sorts: [sort('title')] }))).toEqual(['/extensions/0/options/sorts']);
  });

  it('is NOT_FOUND without a row', async () => {
    expect((await get(99)).code).toBe('NOT_FOUND');
  });
});

describe('a function without @Queryable', () => {
  it('refuses the extension', async () => {
    expect((await querying(app, 'books.count')()).code).toBe('EXTENSION_NOT_APPLICABLE');
  });

  it('logs what @CurrentQuery lacks', async () => {
    expect((await app.call('books.count')).code).toBe('INTERNAL_ERROR');
    expect(logs.map(({ text }) => text).join()).toMatch(/Library.count: @CurrentQuery\(\) needs @Queryable/);
  });
});

describe('describe', () => {
  const DESCRIBE = 'urn:cline:forrst:fn:describe';

  it("publishes a function's allow-lists", async () => {
    const { result } = await app.call(DESCRIBE, { function: 'books.list' });

    expect(result.extensions['urn:forrst:ext:query']).toMatchObject({
      filters: { reviews: ['id', 'stars'] },
      operators: { self: { shelf: ['equals'] } },
      sorts: { default: [sort('id')], nulls: 'nulls_last' },
      fields: { author: ['name', 'died_on'], defaults: { reviews: ['stars'] } },
      relationships: { available: ['author', 'reviews', 'tags'], nested: { author: ['agent'] }, max_depth: 2 },
      pagination: { styles: ['offset', 'cursor', 'keyset'], default_limit: 10, max_limit: 50 },
    });
    expect(result.versions[0]).toMatchObject({ pagination: { default_style: 'offset' }, capabilities: { sorts: {} } });
  });

  it('gives the two service documents their own shapes', async () => {
    const queryIn = async (name: string) =>
      (await app.call(name)).result.functions.find((fn: any) => fn.name === 'books.longest').query;

    expect(await queryIn(DESCRIBE)).toMatchObject({
      sorts: { enabled: true, default_sort: sort('pages', 'desc') },
      fields: { default_fields: { book: ['pages'] } },
      relationships: { enabled: false },
    });
    expect(await queryIn('urn:cline:forrst:ext:discovery:fn:describe')).toMatchObject({
      filters: { allowed: ['id'], operators: ['eq', 'neq', 'in', 'gt', 'gte', 'lt', 'lte'] },
      pagination: { strategies: ['offset'], defaultSize: 2, maxSize: 2 },
    });
  });
});
