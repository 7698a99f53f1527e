import { sign } from 'jsonwebtoken';
import type { ForrstModuleOptions } from 'nestjs-forrst';
import { createForrstClient, type ForrstClientOptions, type ForrstConnection } from 'nestjs-forrst/client';
import { FetchConnection } from '../../libs/client/src/wiring';
import { CASES, expectReply, requestOf } from '../protocol/read-cases';
import { LIBRARY_OPTIONS } from '../protocol/library';
import { probe, startApp, until, useApp, type TestApp } from '../support';
import { flood, providers, SECRET } from './service';
import { TRANSPORTS, type Capability, type Way } from './table';

async function collect(chunks: AsyncIterable<unknown>, into: unknown[] = []) {
  for await (const chunk of chunks) into.push(chunk);
  return into;
}

describe.each(TRANSPORTS)('over $name', (row) => {
  row.setUp?.();
  const has = (capability: Capability) => !row.lacks?.includes(capability);
  const itWith = (capability: Capability) => (has(capability) ? it : () => undefined);
  const opened: ForrstConnection[] = [];

  function reach(way: Way, { url }: TestApp, options?: Partial<ForrstClientOptions>) {
    const connection = way.connect?.(url);
    if (connection) opened.push(connection);
    const client = createForrstClient({ retry: false, ...options, ...(connection ? { connection } : { url }) } as any);
    return { client, connection: connection ?? new FetchConnection({ url }) };
  }

  const optionsFor = ({ transport }: Way, more?: ForrstModuleOptions) => ({
    ...LIBRARY_OPTIONS,
    ...more,
    transports: transport ? [transport] : [],
  });

  let way: Way;
  const setup = { providers, options: {} };
  beforeAll(() => void (setup.options = optionsFor((way = row.make()))));
  const app = useApp(setup);
  let shared: ReturnType<typeof reach>;
  let client: (typeof shared)['client'];
  beforeAll(() => void ({ client } = shared = reach(way, app)));
  afterAll(() => Promise.all(opened.map((connection) => connection.close())));

  describe('the protocol', () => {
    const cases = CASES.flatMap(([, some]) => some)
      // A connection always sends POST, with a body as it is.
      .filter(({ method, headers = {} }) => !method && !('content-encoding' in headers))
      .filter(({ headers = {} }) => has('http') || !('content-type' in headers))
      .filter(({ id }) => has('replies without an id') || id !== null);

    it.each(cases)('$name', async (given) => {
      const { connection } = shared;
      const reply = await connection.send({
        id: given.id ?? 'q-1',
        function: 'books.echo',
        body: requestOf(given),
        headers: { ...connection.headers, ...given.headers },
        isStreamed: false,
        expiresAt: Infinity,
      }).reply;
      const { 'content-type': _type, ...withoutType } = given.replyHeaders ?? {};

      expectReply(
        has('http') ? given : { ...given, replyHeaders: withoutType },
        { status: reply.status, headers: new Headers(reply.headers) },
        reply.envelope,
      );
    });

    it('refuses a request over the limit, and spares a call in progress', async () => {
      const running = client.call('work.wait');
      await probe().started.opened;

      await expect(client.call('books.echo', { text: 'é'.repeat(5000) })).rejects.toMatchObject({
        code: 'INVALID_REQUEST',
        status: 413,
        details: { max_request_bytes: 10_000 },
      });
      probe().finish('spared');
      expect(await running).toBe('spared');
    });

    it('gives each of many calls its own reply, whatever their order', async () => {
      const names = Array.from({ length: 40 }, (_, n) => `😀${n}`);
      const results = Promise.all(names.map((name) => client.call('work.wait', { name })));
      await Promise.all(names.map((name) => probe(name).started.opened));

      for (const name of names.toReversed()) probe(name).finish(name);

      expect(await results).toEqual(names);
    });
  });

  describe('guards and headers', () => {
    it('work with passport-jwt, call by call', async () => {
      const as = (sub: string, key = SECRET) => ({ headers: { Authorization: `Bearer ${sign({ sub }, key)}` } });
      const me = (options = {}) => client.call('me.get', {}, options).catch((error) => error);

      const [ann, nobody, bob, forger] = await Promise.all([
        me(as('ann')),
        me(),
        me(as('bob')),
        me(as('eve', 'other')),
      ]);

      expect([ann, bob]).toEqual(['ann', 'bob']);
      expect([nobody, forger]).toMatchObject(Array(2).fill({ code: 'UNAUTHORIZED', status: 401 }));
      expect((nobody as any).response.headers.get('www-authenticate')).toBe('Bearer');
    });

    it('reach the request but not its body, and come back with a reply or a stream', async () => {
      const reply = await client.request('peer.get', {}, { headers: { 'X-Note': 'café' } });

      expect(reply.result).toMatchObject({ note: 'café', body: expect.not.stringContaining('café') });
      expect(reply.headers.get('x-shelf')).toBe('top');
      expect((await client.stream('peer.get').response()).headers.get('x-shelf')).toBe('top');
    });

    itWith('peer address')("have the peer's address", async () => {
      expect(await client.call('peer.get')).toMatchObject({ ip: '127.0.0.1' });
    });
  });

  describe('a stream', () => {
    it('gives chunks, progress and a result', async () => {
      const onProgress = jest.fn();
      const stream = client.stream('work.count', { to: 3 }, { onProgress });

      expect(await collect(stream)).toEqual([1, 2, 3]);
      expect(await stream.result()).toBe('from 1');
      expect(onProgress).toHaveBeenLastCalledWith({ current: 3, total: 3, percent: 100 });
    });

    it('gives its chunks before its error', async () => {
      const chunks: unknown[] = [];
      const stream = client.stream('work.count', { to: 5, failsAt: { n: 3, code: 'CONFLICT' } });

      await expect(collect(stream, chunks)).rejects.toMatchObject({ code: 'CONFLICT' });
      expect(chunks).toEqual([1, 2]);
    });

    it('is refused like any call', async () => {
      await expect(collect(client.stream('books.lost'))).rejects.toMatchObject({ status: 404 });
    });

    it('resumes from its last cursor', async () => {
      const stream = client.stream(
        'work.count',
        { to: 4, failsAt: { n: 3, code: 'UNAVAILABLE' } },
        { reconnect: true },
      );

      expect(await collect(stream)).toEqual([1, 2, 3, 4]);
      expect(await stream.result()).toBe('from 3');
    });

    it('is torn down when its reader leaves', async () => {
      void probe().started.opened.then(() => probe().values.next('first'));

      for await (const chunk of client.stream('work.feed')) if (chunk === 'first') break;

      await probe().stopped.opened;
    });

    itWith('flow control')('waits for a slow reader, and holds up no other call', async () => {
      const count = 3000;
      const chunks = client.stream('work.flood', { count })[Symbol.asyncIterator]();
      await chunks.next();
      for (let before = -1; before !== flood.made;) {
        before = flood.made;
        for (let n = 0; n < 5; n++) expect(await collect(client.stream('work.count', { to: 2 }))).toEqual([1, 2]);
      }
      expect(flood.made).toBeLessThan(count);

      const rest = await collect({ [Symbol.asyncIterator]: () => chunks });

      expect(rest.map((chunk) => parseInt(chunk as string))).toEqual(
        Array.from({ length: count - 1 }, (_, n) => n + 1),
      );
    });

    itWith('flow control')('that is paused ends when its reader leaves', async () => {
      const chunks = client.stream('work.flood', { count: 1e9 })[Symbol.asyncIterator]();
      await chunks.next();

      await chunks.return!();

      await probe().stopped.opened;
    });
  });

  describe('an operation', () => {
    it('is watched, answered and finished, and keeps no header', async () => {
      const operation = await client.start('work.ask', {}, { headers: { 'x-note': 'secret' } });
      for await (const { suspended } of operation.watch()) if (suspended) break;

      await operation.resume('yes');

      expect(await operation.result()).toEqual({ answer: 'yes', headers: {} });
    });

    it('outlives its connection, and is cancelled from another', async () => {
      const own = reach(way, app);
      const { id } = await own.client.start('work.later');
      await Promise.all([probe().started.opened, own.connection.close()]);
      const operation = client.operation(id!);
      expect((await operation.status()).status).toBe('processing');

      await operation.cancel();

      await probe().stopped.opened;
    });
  });

  describe('work is stopped', () => {
    async function begin(options: object, by = client) {
      const outcome = by.call('work.wait', {}, options).catch((error) => error);
      const ctx = await probe().started.opened;
      return { outcome, reason: probe().stopped.opened.then(() => ctx.signal.reason) };
    }

    it.each(['killnowait', 'kill'])('by a cancel in mode %s, and no other with it', async (cancelMode) => {
      const other = client.call('work.wait', { name: 'other' });
      const stop = new AbortController();
      const { outcome, reason } = await begin({ signal: stop.signal, cancelMode });
      await probe('other').started.opened;

      stop.abort();

      expect(await Promise.all([outcome, reason])).toMatchObject([{ code: 'CANCELLED' }, { code: 'CANCELLED' }]);
      probe('other').finish('spared');
      expect(await other).toBe('spared');
    });

    it('by a deadline', async () => {
      const { outcome, reason } = await begin({ deadline: 700 });

      expect(await outcome).toMatchObject({ code: 'DEADLINE_EXCEEDED' });
      expect(['DEADLINE_EXCEEDED', 'CANCELLED']).toContain((await reason).code);
    });

    it('by a deadline that only the server keeps', async () => {
      const { outcome, reason } = await begin({ extensions: { deadline: { value: 300, unit: 'millisecond' } } });

      expect(await outcome).toMatchObject({ code: 'DEADLINE_EXCEEDED', response: { status: 408 } });
      expect((await reason).code).toBe('DEADLINE_EXCEEDED');
    });

    itWith('disconnects')('by a caller who hangs up without a token', async () => {
      const tokenless = reach(way, app, { cancellation: false }).client;
      const other = tokenless.call('work.wait', { name: 'other' });
      const stop = new AbortController();
      const { reason } = await begin({ signal: stop.signal }, tokenless);
      await probe('other').started.opened;

      stop.abort();

      expect((await reason).message).toBe('The caller disconnected');
      probe('other').finish('spared');
      expect(await other).toBe('spared');
    });

    // `fetch` has no connection to close.
    if (row.name !== 'HTTP by fetch')
      itWith('disconnects')('by a connection that closes, which a later call opens again', async () => {
        const own = reach(way, app);
        const { outcome, reason } = await begin({}, own.client);

        await own.connection.close();

        expect((await reason).message).toBe('The caller disconnected');
        expect(await outcome).toMatchObject({ name: 'ForrstTransportError', kind: 'network' });
        expect(await own.client.call('books.echo', { a: 1 })).toEqual({ a: 1 });
      });

    async function startOwn(options?: ForrstModuleOptions) {
      const ownWay = row.make();
      const own = await startApp({ providers, options: optionsFor(ownWay, options) });
      return { close: () => own.close(), client: reach(ownWay, own).client };
    }

    it('by a shutdown', async () => {
      const own = await startOwn();
      const { outcome, reason } = await begin({}, own.client);

      await own.close();

      expect(await Promise.all([outcome, reason])).toMatchObject([{ code: 'UNAVAILABLE' }, { code: 'UNAVAILABLE' }]);
    });

    it('not by a drain, which lets calls finish and still takes their cancels', async () => {
      const own = await startOwn({ drainTimeout: 15_000 });
      const finishing = own.client.call('work.wait', { name: 'finishing' });
      const stop = new AbortController();
      const { outcome } = await begin({ signal: stop.signal, cancelMode: 'kill' }, own.client);
      await probe('finishing').started.opened;

      const closed = own.close();

      if (has('refusal while draining')) {
        const attempt = () => own.client.call('books.echo').then(() => undefined);
        expect(await until(() => attempt().catch((error) => error))).toMatchObject({
          code: 'UNAVAILABLE',
          details: { reason: 'shutdown', started: false },
        });
      }
      stop.abort();
      expect(await outcome).toMatchObject({ code: 'CANCELLED', response: expect.anything() });
      probe('finishing').finish('done');
      expect(await finishing).toBe('done');
      await closed;
    });
  });
});
