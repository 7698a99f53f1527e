import { APP_GUARD } from '@nestjs/core';
import {
  Args,
  AsyncOperation,
  Cacheable,
  Ctx,
  Deprecated,
  DryRun,
  ForrstContext,
  ForrstError,
  ForrstFunction,
  ForrstMaintenance,
  Lockable,
  RateLimit,
  Replayable,
} from 'nestjs-forrst';
import { createForrstClient, type ForrstClientOptions } from 'nestjs-forrst/client';
import { asUser, HeaderUserGuard, useApp } from '../support';
import { failureOf, newJob, Work } from './work';

let stock = 0;
let charges = 0;

class Shop {
  @Cacheable()
  @ForrstFunction('shop.stock')
  stock() {
    return { stock };
  }

  @Cacheable({ maxAge: 60_000 })
  @ForrstFunction('shop.profile')
  profile(@Args() args: object, @Ctx() { identity }: ForrstContext) {
    return { identity, args };
  }

  @Deprecated({ message: 'Use shop.stock.', sunset: '2031-02-01' })
  @ForrstFunction('shop.old')
  old(@Args('fail') fail?: boolean) {
    if (fail) throw new ForrstError('NOT_FOUND', 'No');
  }

  @Lockable()
  @DryRun(() => ({ wouldAffect: [{ type: 'charge', action: 'create' }] }))
  @ForrstFunction('shop.charge')
  charge() {
    return ++charges;
  }

  @RateLimit({ limit: 1, window: 500 })
  @ForrstFunction('shop.limited')
  limited() {
    return 'ran';
  }
}

const app = useApp({ providers: [Shop, Work, { provide: APP_GUARD, useClass: HeaderUserGuard }] });

function connect(options: Partial<ForrstClientOptions> = {}) {
  const replies: any[] = [];
  const client = createForrstClient({
    url: app.url,
    async fetch(url, init) {
      const reply = await fetch(url, init);
      replies.push(await reply.clone().json());
      return reply;
    },
    ...options,
  });
  return { client, replies };
}

describe('the cache', () => {
  it('revalidates, and hands out copies', async () => {
    const { client, replies } = connect({ cache: true });
    Object.assign((await client.call('shop.stock'))!, { stock: 'changed by the caller' });
    expect(await client.call('shop.stock')).toEqual({ stock });
    stock++;
    expect(await client.call('shop.stock')).toEqual({ stock });
    expect(replies.map(({ result }) => result)).toEqual([{ stock: stock - 1 }, null, { stock }]);
  });

  it('reuses a fresh result, but not for another user or other arguments, and not when told to revalidate', async () => {
    const { client, replies } = connect({ cache: true });
    const asks = [
      ['u', 1],
      ['u', 1],
      ['v', 1],
      ['u', 2],
    ] as const;
    for (const [user, n] of asks)
      expect(await client.call('shop.profile', { n }, asUser(user))).toEqual({ identity: user, args: { n } });
    expect(replies).toHaveLength(3);
    const again = await client.request('shop.profile', { n: 1 }, { ...asUser('u'), cache: 'revalidate' });
    expect([replies.length, again.extension('caching')?.cache_status]).toEqual([4, 'hit']);
    expect(again.result).toEqual({ identity: 'u', args: { n: 1 } });
  });

  it('runs a function that is not cacheable every time, once', async () => {
    const { client } = connect({ cache: true });
    const { args } = newJob();
    expect([await client.call('work.plain', args), await client.call('work.plain', args)]).toEqual([1, 2]);
  });
});

describe('a deprecation warning', () => {
  afterEach(() => jest.restoreAllMocks());

  it('is reported once, also from a failed call', async () => {
    const onDeprecation = jest.fn();
    const { client } = connect({ onDeprecation });
    await failureOf(client.call('shop.old', { fail: true }));
    expect(onDeprecation).toHaveBeenCalledTimes(1);
    await client.call('shop.old');
    expect(onDeprecation.mock.calls).toMatchObject([[{ message: 'Use shop.stock.', sunset_date: '2031-02-01' }]]);
  });

  it('goes to the console by default, as does the failure of a listener', async () => {
    const [warn, error] = (['warn', 'error'] as const).map((level) => jest.spyOn(console, level).mockImplementation());
    await connect().client.call('shop.old');
    expect(await connect({ onDeprecation: () => JSON.parse('{') }).client.call('shop.old')).toBeNull();
    expect(warn!.mock.calls).toEqual([[expect.stringContaining('2031-02-01. Use shop.stock.')]]);
    expect(error).toHaveBeenCalledTimes(1);
  });
});

it('sends typed options by name, with durations in milliseconds', async () => {
  const { client } = connect();
  const before = charges;
  const preview = await client.request('shop.charge', {}, { extensions: { dryRun: { enabled: true } } });
  expect([preview.extension('dryRun')?.valid, charges]).toEqual([true, before]);
  const locked = await client.request(
    'shop.charge',
    {},
    { extensions: { atomicLock: { key: 'k', ttl: 5000, block: 250 } } },
  );
  expect(locked.extension('atomicLock')).toMatchObject({ acquired: true });
});

it('gets the first result when it retries a keyed write whose reply was lost', async () => {
  let isLost = true;
  const { client } = connect({
    async fetch(url, init) {
      const reply = await fetch(url, init);
      if (!isLost) return reply;
      isLost = false;
      throw new Error('Connection reset');
    },
  });
  const before = charges;
  expect([await client.call('shop.charge', {}, { idempotencyKey: 'lost' }), charges]).toEqual([before + 1, before + 1]);
});

it('waits out a rate limit', async () => {
  const { client, replies } = connect();
  expect(await Promise.all([client.call('shop.limited'), client.call('shop.limited')])).toEqual(['ran', 'ran']);
  expect(replies.flatMap(({ errors = [] }) => errors)).toMatchObject([{ code: 'RATE_LIMITED' }]);
});

describe('an operation and replay', () => {
  class Journal {
    @AsyncOperation()
    @Replayable()
    @ForrstFunction('journal.add')
    add() {}
  }
  const app = useApp({ providers: [Journal] });
  const extensions = { replay: {} };

  it("leave the operation's own options as they are given, also by URN", async () => {
    const byUrn = { 'urn:cline:forrst:ext:async': { callback_url: 'https://example.org/done' } };

    const started = createForrstClient({ url: app.url }).start('journal.add', {}, { extensions: byUrn });

    await expect(started).rejects.toThrow('The callback URL is refused');
  });

  it('are refused together', async () => {
    await expect(createForrstClient({ url: app.url }).start('journal.add', {}, { extensions })).rejects.toThrow(
      '"start" cannot use the replay extension',
    );
  });

  it('do not make a kept call look completed when replay is a default of the client', async () => {
    await app.nest.get(ForrstMaintenance).start({ reason: 'Binding' });

    const started = createForrstClient({ url: app.url, extensions, retry: false }).start('journal.add');

    await expect(started).rejects.toMatchObject({ code: 'SERVER_MAINTENANCE' });
  });

  it('do not either when replay is given by its URN', async () => {
    await app.nest.get(ForrstMaintenance).start({ reason: 'Binding' });
    const client = createForrstClient({ url: app.url, extensions: { 'urn:forrst:ext:replay': {} }, retry: false });

    const started = client.start('journal.add', {}, { extensions: { 'urn:cline:forrst:ext:replay': {} } });

    await expect(started).rejects.toMatchObject({ code: 'SERVER_MAINTENANCE' });
  });
});
