import { Injectable } from '@nestjs/common';
import {
  AsyncOperation,
  Cacheable,
  Ctx,
  CurrentQuery,
  ForrstContext,
  ForrstFunction,
  ForrstQuery,
  Queryable,
  queryArray,
  Redact,
  type QueryRange,
} from 'nestjs-forrst';
import { CANCEL, ext, Latch, logs, until, useApp } from '../../support';
import { BOOKS, books, filter, idsOf, querying, sort } from './catalogue';

const [entered, released, ended] = [new Latch(), new Latch(), new Latch()];
const asked: (QueryRange | string)[] = [];

@Injectable()
class Library {
  @Redact({ fields: ['title', 'cents', 'included.attributes.name'] })
  @Queryable({ ...BOOKS, attributes: { ...BOOKS.attributes, cost: { type: 'json', property: 'price' } } })
  @ForrstFunction('books.masked')
  masked(@CurrentQuery() query: ForrstQuery) {
    return queryArray(query, books);
  }

  @Redact({ fields: ['cost.cents'] })
  @Queryable({ ...BOOKS, attributes: { ...BOOKS.attributes, cost: { type: 'json', property: 'price' } } })
  @ForrstFunction('books.priced')
  priced(@CurrentQuery() query: ForrstQuery) {
    return queryArray(query, books);
  }

  @AsyncOperation()
  @Cacheable({ store: true, maxAge: 60_000, revision: () => undefined })
  @Queryable(BOOKS)
  @ForrstFunction('books.list')
  list(@CurrentQuery() query: ForrstQuery) {
    return queryArray(query, books);
  }

  @Queryable(BOOKS)
  @ForrstFunction('books.own')
  own(@Ctx() ctx: ForrstContext) {
    return ctx.get(ForrstQuery)!.run({ rows: (range) => (asked.push(range), [{ id: 7 }, { id: 8 }]) });
  }

  @Queryable(BOOKS)
  @ForrstFunction('books.slow')
  slow(@CurrentQuery() query: ForrstQuery) {
    const rows = () => (entered.open(), released.opened.then(() => books));
    return query.run({ rows, related: () => (asked.push('related'), []) }).finally(ended.open);
  }

  @Queryable(BOOKS)
  @ForrstFunction('books.undecorated')
  undecorated(query: ForrstQuery) {
    return queryArray(query, books);
  }

  @Queryable(BOOKS)
  @ForrstFunction('books.misspelt')
  misspelt(@CurrentQuery() query: ForrstQuery) {
    return queryArray(query, books, { visible: { reviews: () => false } });
  }
}

const app = useApp({ providers: [Library], options: { extensions: { redact: { allowUnmasked: () => true } } } });

beforeEach(() => void asked.splice(0));

describe('with redact', () => {
  const masked: ReturnType<typeof querying> = (...given) => querying(app, 'books.masked')(...given);

  it.each([
    { filters: [filter('title', 'like', 'A%')] },
    { filters: [filter('price', 'less_than', 200)] },
    { filters: { author: [filter('name', 'equals', 'Bo')] } },
    { sorts: [sort('title')] },
  ])('refuses to reveal a masked attribute through %j', async (options) => {
    expect((await masked(options)).error.message).toMatch(/is masked/);
    expect((await masked(options, { extensions: [ext('redact', { mode: 'none' })] })).status).toBe(200);
  });

  it('starts a dotted path at the attributes of a resource', async () => {
    const priced = querying(app, 'books.priced');
    const { result } = await priced({ fields: { self: ['title', 'cost'] }, pagination: { limit: 1 } });

    expect(result.data[0].attributes).toMatchObject({ title: books[0]!.title, cost: { cents: '***' } });
    expect((await priced({ filters: [filter('price', 'less_than', 200)] })).error.message).toMatch(/is masked/);
  });

  it("filters by an attribute that only the caller's own options mask", async () => {
    const extensions = [ext('redact', { fields: ['pages'] })];
    const { result } = await masked({ filters: [filter('pages', 'equals', 200)] }, { extensions });

    expect(idsOf(result)).toEqual([2]);
    expect(JSON.stringify(result.data[0].attributes)).not.toMatch(/alder|200/);
  });
});

describe('with caching', () => {
  it('keeps the pages of different queries apart', async () => {
    const idsFrom = async (offset: number) =>
      idsOf((await querying(app, 'books.list')({ pagination: { offset } })).result);

    expect([await idsFrom(4), await idsFrom(5), await idsFrom(4)]).toEqual([[5, 6], [6], [5, 6]]);
  });
});

describe('with async', () => {
  const submit = (options: object) =>
    querying(app, 'books.list')(options, { extensions: [ext('async', { preferred: true })] });

  it('refuses faulty options before it accepts the call', async () => {
    expect((await submit({ sorts: [sort('secret')] })).code).toBe('INVALID_ARGUMENTS');
  });

  it('applies the query in the background', async () => {
    const { operation_id } = (await submit({ filters: [filter('pages', 'equals', 120)] })).data('async');
    const status = () => app.call('urn:cline:forrst:ext:async:fn:status', { operation_id });

    expect(idsOf(await until(async () => (await status()).result.result))).toEqual([3, 4]);
  });
});

describe("with a source of one's own", () => {
  it('asks for a typed range, and leaves out what the source lacks', async () => {
    const filters = [filter('created_at', 'less_than', '2030-01-02'), filter('title', 'like', 'a\\%%', 'or')];
    const page = (cursor: string | null) =>
      querying(app, 'books.own')({ filters, fields: { self: ['title'] }, pagination: { limit: 1, cursor } });
    const { result } = await page(null);
    await page(result.meta.pagination.next_cursor);

    expect(result.data).toEqual([{ type: 'book', id: '7' }]);
    expect(asked[1]).toMatchObject({
      filters: [
        {
          path: [],
          filters: [
            { attribute: { property: 'createdAt' }, value: new Date('2030-01-02T00:00:00Z') },
            { operator: 'like', value: ['a%', ''], boolean: 'or' },
          ],
        },
      ],
      sorts: [{ attribute: { name: 'id' }, direction: 'asc' }],
      after: [7],
      limit: 2,
    });
  });

  it('asks nothing more once the call is cancelled', async () => {
    const reply = querying(app, 'books.slow')({}, { extensions: [ext('cancellation', { token: 't' })] });
    await entered.opened;
    await app.call(CANCEL, { token: 't' });
    released.open();
    await ended.opened;

    expect([(await reply).code, asked]).toEqual(['CANCELLED', []]);
  });
});

it('shows nothing when a rule of visibility is misspelt', async () => {
  expect((await app.call('books.misspelt')).code).toBe('INTERNAL_ERROR');
  expect(logs.map(({ text }) => text).join()).toMatch(
    /visible.reviews names no related type. Use one of: person, review/,
  );
});

it('names the decorator that the parameter lacks', async () => {
  expect((await app.call('books.undecorated')).code).toBe('INTERNAL_ERROR');
  expect(logs.map(({ text }) => text).join()).toMatch(/queryArray needs .* Put @CurrentQuery\(\)/);
});
