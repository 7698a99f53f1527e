import { Injectable } from '@nestjs/common';
import {
  InfiniteQueryObserver,
  MutationObserver,
  QueryClient,
  QueryObserver,
  skipToken,
  type QueryObserverOptions,
  type QueryObserverResult,
} from '@tanstack/query-core';
import {
  Args,
  Ctx,
  CurrentQuery,
  ForrstContext,
  ForrstError,
  ForrstFunction,
  ForrstQuery,
  Queryable,
  queryArray,
  Streamable,
} from 'nestjs-forrst';
import { createForrstClient, type ForrstClient } from 'nestjs-forrst/client';
import { createForrstQueries, type ForrstQueries } from 'nestjs-forrst/tanstack';
import { answer, serve } from '../client/servers';
import { newJob, Work } from '../client/work';
import { probe, until, useApp } from '../support';

const BOOKS = [1, 2, 3, 4, 5].map((id) => ({ id }));

@Injectable()
class Shelf {
  @Queryable({ type: 'book', id: 'integer', attributes: {} })
  @ForrstFunction('books.list')
  list(@CurrentQuery() query: ForrstQuery, @Args('above') above: number = 0) {
    return queryArray(
      query,
      BOOKS.filter(({ id }) => id > above),
    );
  }

  @Queryable({ type: 'book', id: 'integer', attributes: {} })
  @ForrstFunction('books.search')
  search(@Ctx() ctx: ForrstContext) {
    return probe().run(ctx);
  }

  @Streamable()
  @ForrstFunction('books.watch')
  watch(@Ctx() ctx: ForrstContext) {
    return probe().run(ctx);
  }

  @ForrstFunction('books.edition')
  first() {
    return 'first';
  }

  @ForrstFunction('books.edition', { version: '2.0.0' })
  second() {
    return 'second';
  }
}

const app = useApp({ providers: [Work, Shelf] });
let client: ForrstClient;
let queries: ForrstQueries;
let cache: QueryClient;
beforeEach(() => {
  client = createForrstClient({ url: app.url });
  queries = createForrstQueries(client);
  // In Node, TanStack would not retry by default. These are a browser's three retries, without the waits.
  const retries = { retry: 3, retryDelay: 0 };
  cache = new QueryClient({ defaultOptions: { queries: { ...retries, staleTime: Infinity }, mutations: retries } });
});
afterEach(() => cache.clear());

/** What a mounted component is to TanStack. */
function mount(options: QueryObserverOptions<any, any, any, any, any>) {
  const observer = new QueryObserver(cache, options);
  return {
    observer,
    unmount: observer.subscribe(() => {}),
    shows: (test: (result: QueryObserverResult<any, any>) => boolean) =>
      until(() => [observer.getCurrentResult()].find(test)),
  };
}

const mutate = (options: any, args?: object) => new MutationObserver<any, any, any>(cache, options).mutate(args);

describe('a query', () => {
  it("gives the result, and takes the call's options", async () => {
    const options = queries.queryOptions('work.echo', { id: 7n }, { headers: { authorization: 'Bearer secret' } });

    const { data } = await mount(options).shows(({ isSuccess }) => isSuccess);

    expect(data).toMatchObject({ args: { id: '7' }, headers: { authorization: 'Bearer secret' } });
    expect(JSON.stringify(options.queryKey)).not.toContain('secret');
  });

  it("fails with the client's error", async () => {
    const { error } = await mount(queries.queryOptions('work.fail')).shows(({ isError }) => isError);

    expect(client.isError(error, 'work.fail', 'INVALID_ARGUMENTS')).toBe(true);
  });

  it('is one call for all its observers, and runs on until the last has left', async () => {
    const job = newJob();
    const [first, second] = [1, 2].map(() => mount(queries.queryOptions('work.hold', job.args)));
    await job.started.opened;

    first!.unmount();
    await client.call('work.echo');
    expect(job.isTornDown).toBe(false);
    second!.unmount();

    await job.tornDown.opened;
    expect(job.runs).toBe(1);
    expect(cache.getQueryCache().getAll()[0]!.state).toMatchObject({ status: 'pending', fetchStatus: 'idle' });
  });

  it('stops the work for the old arguments when they change', async () => {
    const [old, now] = [newJob(), newJob()];
    const { observer, shows } = mount(queries.queryOptions('work.hold', old.args));
    await old.started.opened;

    observer.setOptions(queries.queryOptions('work.hold', now.args));
    now.finish.open('new');

    await old.tornDown.opened;
    await shows(({ data }) => data === 'new');
  });

  it.each(['queryOptions', 'infiniteOptions', 'streamOptions'] as const)('is held back by skipToken in %s', (make) => {
    const { observer } = mount(queries[make]('work.echo', skipToken) as any);

    expect(observer.getCurrentResult()).toMatchObject({ status: 'pending', fetchStatus: 'idle' });
  });

  it('sends the arguments that its key was made of', async () => {
    const args = { id: 1 };
    const options = queries.queryOptions('work.echo', args);
    args.id = 2;

    expect(await cache.fetchQuery(options)).toMatchObject({ args: { id: 1 } });
  });

  it("makes arguments that cannot be sent its error, and does not take another query's data for them", async () => {
    await cache.fetchQuery(queries.queryOptions('work.echo', { id: null }));

    const options = queries.queryOptions('work.echo', { id: NaN });

    await expect(cache.fetchQuery(options)).rejects.toThrow('"id" cannot be sent: JSON has no NaN');
  });
});

describe('keys', () => {
  it('keep apart whatever may have other data', async () => {
    const all = [
      queries.queryOptions('books.edition'),
      queries.queryOptions('books.edition', {}, { version: '1.0.0' }),
      queries.queryOptions('books.edition', { id: 1 }),
      queries.queryOptions('books.edition', {}, { context: { tenant: 'a' } }),
      queries.queryOptions('books.edition', {}, { extensions: { locale: { language: 'de' } } }),
      queries.queryOptions('books.edition', skipToken),
      queries.infiniteOptions('books.edition'),
      queries.streamOptions('books.edition'),
      queries.streamOptions('books.edition', {}, { maxChunks: 1 }),
      queries.streamOptions('books.edition', {}, { cursor: 'a' }),
      createForrstQueries(client, { keyPrefix: 'other' }).queryOptions('books.edition'),
    ];
    const same = queries.queryOptions('books.edition', {}, { deadline: 1000 });

    for (const { queryKey } of [...all, same]) cache.getQueryCache().build(cache, { queryKey });

    expect(cache.getQueryCache().getAll()).toHaveLength(all.length);
    expect(await cache.fetchQuery(same)).toBe('second');
    expect(await cache.fetchQuery(queries.queryOptions('books.edition', {}, { version: '1.0.0' }))).toBe('first');
  });

  it('match a service, a function, or some of its arguments', () => {
    const [monday, tuesday] = [new Date('2024-01-01'), new Date('2024-01-02')];
    const all = [
      queries.queryOptions('a.list', { day: monday, shelf: 1 }),
      queries.infiniteOptions('a.list', { day: monday, shelf: 2 }),
      queries.streamOptions('a.list', { day: tuesday }, { version: '2.0.0' }),
      queries.queryOptions('a.get'),
      createForrstQueries(client, { keyPrefix: 'other' }).queryOptions('a.list'),
    ].map(({ queryKey }) => cache.getQueryCache().build(cache, { queryKey }));
    const matches = (queryKey: readonly unknown[]) =>
      cache
        .getQueryCache()
        .findAll({ queryKey })
        .map((it) => all.indexOf(it));

    expect(matches(queries.key())).toEqual([0, 1, 2, 3]);
    expect(matches(queries.key('a.list'))).toEqual([0, 1, 2]);
    expect(matches(queries.key('a.list', { day: monday }))).toEqual([0, 1]);
  });
});

describe('a mutation', () => {
  it('calls with its variables, and outlives its observer', async () => {
    const job = newJob();
    const observer = new MutationObserver(cache, queries.mutationOptions('work.hold'));
    const unmount = observer.subscribe(() => {});
    const result = observer.mutate(job.args);
    await job.started.opened;
    expect(cache.isMutating({ mutationKey: queries.key('work.hold') })).toBe(1);

    unmount();
    await client.call('work.echo');
    job.finish.open('saved');

    expect(await result).toBe('saved');
  });
});

describe('retries', () => {
  /** A gateway whose upstream is away. */
  async function away() {
    const { url, seen } = await serve((_envelope, response) => response.writeHead(502).end());
    return { seen, queries: createForrstQueries(createForrstClient({ url, retry: { maxRetries: 1 } })) };
  }

  describe.each(['queryOptions', 'infiniteOptions', 'streamOptions'] as const)('of %s', (make) => {
    it.each([
      ["are the client's alone", {}, 2],
      ["are TanStack's alone once its option is set", { retry: 2 }, 3],
    ])('%s', async (_title, own, attempts) => {
      const { queries, seen } = await away();
      const options: any = { ...queries[make]('a.get'), ...own };

      const fetched = make === 'infiniteOptions' ? cache.fetchInfiniteQuery(options) : cache.fetchQuery(options);

      await expect(fetched).rejects.toMatchObject({ status: 502 });
      expect(seen).toHaveLength(attempts);
    });
  });

  it('leave a refusal alone', async () => {
    const errors = [{ code: 'NOT_FOUND', message: 'No such book' }];
    const { url, seen } = await serve(({ id }, response) => answer(response, id, { errors }, 404));

    await mount(createForrstQueries(createForrstClient({ url })).queryOptions('a.get')).shows(({ isError }) => isError);

    expect(seen).toHaveLength(1);
  });

  it('never repeat a mutation that may have run', async () => {
    const { queries, seen } = await away();

    await expect(mutate(queries.mutationOptions('a.add'))).rejects.toMatchObject({ status: 502 });

    expect(seen).toHaveLength(1);
  });

  it.each([
    ['the client', {}, ['a1', 'a1', 'b2', 'b2']],
    ['TanStack', { retry: 2 }, ['a1', 'a1', 'a1', 'b2', 'b2', 'b2']],
  ])('by %s keep the idempotency key of each mutation', async (_side, own, keys) => {
    const { queries, seen } = await away();
    let serial = 0;
    const options = queries.mutationOptions('a.add', { idempotencyKey: ({ sku }: any) => `${sku}${++serial}` });

    for (const sku of ['a', 'b']) await expect(mutate({ ...options, ...own }, { sku })).rejects.toThrow('502');

    expect(seen.map(({ extensions }) => extensions[0].options.key)).toEqual(keys);
  });
});

describe('pages', () => {
  const idsOf = ({ data }: any) => data.pages.map((page: any) => page.data.map(({ id }: any) => id).join());

  it("follow the server's cursors to the end, with the query's options, and are fetched again", async () => {
    const query = { sorts: [{ attribute: 'id', direction: 'desc' as const }], pagination: { limit: 3 } };
    const list = new InfiniteQueryObserver(
      cache,
      queries.infiniteOptions('books.list', { above: 1 }, { extensions: { query } }),
    );

    expect(await list.fetchNextPage()).toMatchObject({ hasNextPage: true, hasPreviousPage: false });
    const both = await list.fetchNextPage();

    expect([idsOf(both), both.hasNextPage]).toEqual([['5,4,3', '2'], false]);
    expect(idsOf(await list.refetch({ throwOnError: true }))).toEqual(['5,4,3', '2']);
  });

  it('start at a cursor, and go backwards', async () => {
    const from = (cursor: string | null) => ({ extensions: { query: { pagination: { limit: 2, cursor } } } });
    const first: any = await client.call('books.list', {}, from(null));
    const list = new InfiniteQueryObserver(
      cache,
      queries.infiniteOptions('books.list', {}, from(first.meta.pagination.next_cursor)),
    );

    expect(idsOf(await list.refetch())).toEqual(['3,4']);
    const both = await list.fetchPreviousPage();

    expect([idsOf(both), both.hasPreviousPage]).toEqual([['1,2', '3,4'], false]);
  });

  it('stop the work when the last observer leaves', async () => {
    const unmount = new InfiniteQueryObserver(cache, queries.infiniteOptions('books.search')).subscribe(() => {});
    await probe().started.opened;

    unmount();

    await probe().stopped.opened;
  });

  it('refuse a result that has no cursors', async () => {
    const result = { data: [], meta: { pagination: { offset: 0, has_more: true } } };
    const { url } = await serve(({ id }, response) => answer(response, id, { result }));

    const fetched = cache.fetchInfiniteQuery(
      createForrstQueries(createForrstClient({ url })).infiniteOptions('a.list'),
    );

    await expect(fetched).rejects.toThrow('Call of a.list: the result has no meta.pagination.next_cursor');
  });
});

describe('a stream', () => {
  const emit = (...chunks: unknown[]) => chunks.forEach((chunk) => probe().values.next(chunk));

  async function watch(options = {}) {
    const starts = probe().starts;
    const component = mount(queries.streamOptions('books.watch', {}, options));
    await until(() => probe().starts > starts);
    const showing = (chunks: string) => component.shows(({ data }) => data?.join('') === chunks);
    return { ...component, showing };
  }

  it('shows its chunks as they come, and is fetching until it ends', async () => {
    const { shows, showing } = await watch();

    emit('a');
    const early = await showing('a');
    emit('b', 'c');
    probe().values.complete();

    expect(await shows(({ isFetching }) => !isFetching)).toMatchObject({ data: ['a', 'b', 'c'], isStale: false });
    expect(early).toMatchObject({ data: ['a'], status: 'success', isFetching: true });
  });

  it('is an empty list if it has no chunk', async () => {
    expect(await cache.fetchQuery(queries.streamOptions('work.list', { items: [] }))).toEqual([]);
  });

  it('keeps only the latest maxChunks', async () => {
    const { shows, showing } = await watch({ maxChunks: 2 });

    emit(...'abcde');
    await showing('de');
    probe().finish('f');

    expect((await shows(({ isFetching }) => !isFetching)).data).toEqual(['e', 'f']);
  });

  it('keeps the chunks that came before an error', async () => {
    const { shows } = await watch();

    emit('a', 'b');
    probe().values.error(new ForrstError('SHELF_FELL', 'It fell'));

    expect(await shows(({ isError }) => isError)).toMatchObject({
      data: ['a', 'b'],
      error: { code: 'SHELF_FELL' },
      isStale: true,
    });
  });

  it('stops when the last observer leaves, and starts anew for the next, whatever staleTime is', async () => {
    const first = await watch();
    emit('a');
    await first.showing('a');

    first.unmount();
    await probe().stopped.opened;
    const second = await watch();
    emit('b');

    await second.showing('b');
  });

  it('is replaced when it is invalidated, and shows the old chunks until a new one comes', async () => {
    const { observer, showing } = await watch();
    emit('a');
    await showing('a');

    void cache.invalidateQueries({ queryKey: queries.key('books.watch') });
    await until(() => probe().starts === 2 && probe().teardowns === 1);

    expect(observer.getCurrentResult().data).toEqual(['a']);
    emit('b');
    expect(await showing('b')).toMatchObject({ isFetching: true, isStale: false });
  });
});

it.each<[string, () => unknown]>([
  ['needs a client', () => createForrstQueries({ url: '/forrst' } as any)],
  ['TanStack gives the "signal"', () => queries.queryOptions('a.b', {}, { signal: AbortSignal.abort() } as any)],
  ['"maxChunks" must be a whole number', () => queries.streamOptions('a.b', {}, { maxChunks: 0 })],
  ['"idempotencyKey" must be a function', () => queries.mutationOptions('a.b', { idempotencyKey: 'k' } as any)],
])('names a mistake: %s', (message, make) => expect(make).toThrow(message));
