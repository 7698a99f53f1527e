import { Injectable } from '@nestjs/common';
import {
  CurrentQuery,
  ForrstFunction,
  ForrstQuery,
  memoryBackend,
  Queryable,
  queryArray,
  type ForrstModuleOptions,
} from 'nestjs-forrst';
import { startApp, useApp, type Caller } from '../../support';
import { unreliable } from '../../support/unreliable-backend';
import { book, BOOKS, books, filter, idsOf, querying, sort } from './catalogue';

let rows: Record<string, any>[] = [];

@Injectable()
class Library {
  @Queryable(BOOKS)
  @ForrstFunction('books.list')
  @ForrstFunction('books.other')
  list(@CurrentQuery() query: ForrstQuery) {
    return queryArray(query, rows);
  }
}

const start = (options: ForrstModuleOptions) => startApp({ providers: [Library], options });
const pageAt = (app: Caller, cursor: string | null, options: object = {}, name = 'books.list') =>
  querying(app, name)({ ...options, pagination: { limit: 2, cursor } });
const nextOf = ({ result }: { result: any }): string => result.meta.pagination.next_cursor;

beforeEach(() => void (rows = [...books]));

describe('a cursor', () => {
  const app = useApp({ providers: [Library] });

  it.each([
    ['other filters', { filters: [filter('pages', 'is_not_null')] }, 'books.list'],
    ['other sorts', { sorts: [sort('id', 'desc')] }, 'books.list'],
    ['another function', {}, 'books.other'],
  ])('is refused with %s', async (_name, options, name) => {
    const { error } = await pageAt(app, nextOf(await pageAt(app, null)), options, name);

    expect(error).toMatchObject({ code: 'INVALID_ARGUMENTS', source: { pointer: expect.stringMatching(/cursor$/) } });
  });

  it('allows other fields, and the same filters in another spelling', async () => {
    const [self, author] = [[filter('id', 'greater_than', '0')], [filter('name', 'is_not_null')]];
    const cursor = nextOf(await pageAt(app, null, { filters: { self, author } }));
    const respelt = { filters: { author, self: [filter('id', 'greater_than', 0, 'and')] }, fields: { self: [] } };

    expect(idsOf((await pageAt(app, cursor, respelt)).result)).toEqual([4]);
  });

  it('is base64url that shows no value', async () => {
    const cursor = nextOf(await pageAt(app, null, { sorts: [sort('title')] }));

    expect(cursor).toMatch(/^[\w-]+$/);
    expect(Buffer.from(cursor, 'base64url').toString('latin1')).not.toContain('Alder');
  });

  it('keeps its place while rows come and go', async () => {
    const cursor = nextOf(await pageAt(app, null));
    rows = [book(-1), book(0), ...books.filter(({ id }) => id !== 2)];

    expect(idsOf((await pageAt(app, cursor)).result)).toEqual([3, 4]);
  });

  it('leads back from a page that has become empty', async () => {
    const cursor = nextOf(await pageAt(app, null));
    rows = books.slice(0, 2);
    const { result } = await pageAt(app, cursor);

    expect(result).toMatchObject({ data: [], meta: { pagination: { next_cursor: null, has_more: false } } });
    expect(idsOf((await pageAt(app, result.meta.pagination.prev_cursor)).result)).toEqual([1, 2]);
  });

  it('tells apart ids beyond 2^53', async () => {
    const ids = ['9007199254740992', '9007199254740993', '9007199254740994'];
    rows = ids.map((id) => book(1, { id: BigInt(id) })).reverse();

    expect((await pageAt(app, nextOf(await pageAt(app, null)))).result.data).toMatchObject([{ id: ids[2] }]);
  });
});

describe('across nodes', () => {
  const follows = async (from: Caller, to: Caller) =>
    (await pageAt(to, nextOf(await pageAt(from, null)))).status === 200;

  it('nodes that start together agree through their backend', async () => {
    const shared = memoryBackend();
    const nodes = [
      await start({ backend: unreliable(shared).backend }),
      await start({ backend: unreliable(shared).backend }),
    ];
    const [one, other] = await Promise.all(nodes.map((node) => pageAt(node, null)));

    expect(nextOf(one!)).toBe(nextOf(other!));
    expect(await follows(nodes[0]!, nodes[1]!)).toBe(true);
    expect(await follows(nodes[0]!, await start({}))).toBe(false);
  });

  it('cursors outlive a backend that loses the secret', async () => {
    const backend = memoryBackend();
    const old = await start({ backend });
    const cursor = nextOf(await pageAt(old, null));
    await backend.records('query-cursor-secrets').delete('secrets');
    const fresh = await start({ backend });

    expect(await follows(fresh, old)).toBe(true);
    expect([(await pageAt(old, cursor)).status, (await pageAt(fresh, cursor)).status]).toEqual([200, 200]);
  });

  it('a node needs the backend only for its first cursor', async () => {
    const link = unreliable(memoryBackend());
    const app = await start({ backend: link.backend });
    link.cut();
    expect((await querying(app, 'books.list')({ pagination: { offset: 1 } })).status).toBe(200);
    expect((await pageAt(app, null)).code).toBe('UNAVAILABLE');

    link.restore();
    await pageAt(app, null);
    link.cut();
    expect(await follows(app, app)).toBe(true);
    expect((await pageAt(app, 'forged')).code).toBe('INVALID_ARGUMENTS');
  });

  it('cursorSecret needs no shared backend, and can be rotated', async () => {
    const [before, after] = ['a'.repeat(32), 'b'.repeat(32)];
    const using = (cursorSecret: string | string[]) => start({ extensions: { query: { cursorSecret } } });
    const [old, rotated] = [await using(before), await using([after, before])];

    expect([await follows(old, rotated), await follows(rotated, old)]).toEqual([true, false]);
    await expect(using('short')).rejects.toThrow(/extensions.query.cursorSecret.*32 characters/);
  });
});
