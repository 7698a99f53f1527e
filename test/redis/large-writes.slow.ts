import { Cluster } from 'ioredis';
import type { ForrstBackend } from 'nestjs-forrst';
import { redisBackend, type RedisBackendOptions } from 'nestjs-forrst/redis';
import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { captureLogs, Latch, until } from '../support';
import { describeWithRedis, HOST, RedisServer, startCluster } from './support/redis-server';

const LONG = { ttl: 60_000 };
const MIB = 1024 * 1024;
/** The rights that the manual advises, which leave out CONFIG. */
const MANAGED = 'user service on >word ~forrst:* &forrst:* +@all -@dangerous +info';
const USER = { username: 'service', password: 'word' };

const text = (bytes: number) => 'x'.repeat(bytes);

jest.setTimeout(60_000);

describeWithRedis('large writes to Redis', () => {
  const cleanups: (() => unknown)[] = [];
  beforeAll(captureLogs);
  afterEach(async () => {
    for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
  });

  async function startServer(...settings: string[]) {
    const server = await RedisServer.start([MANAGED, ...settings]);
    cleanups.push(() => server.remove());
    return server;
  }

  async function open(options: RedisBackendOptions) {
    const backend = redisBackend({ timeout: 5000, ...options });
    cleanups.push(() => backend.close());
    await backend.open();
    return backend;
  }

  const openAt = (port: number, options?: RedisBackendOptions) =>
    open({ connection: { host: HOST, port, ...USER }, ...options });

  /** Fails if any small command does while `work` lasts. */
  async function besideOthers<T>(backend: ForrstBackend, work: Promise<T>) {
    let isOver = false;
    const outcome = work.catch((error) => error).finally(() => (isOver = true));
    do await backend.counters('others').add('k', 1, LONG);
    while (!isOver);
    return outcome;
  }

  /** A way to Redis that calls `onLarge` for each connection once it has carried 300 kB. */
  async function relayTo(server: RedisServer, onLarge: (near: Socket, far: Socket) => void) {
    const relay = createServer((near) => {
      const far = connect(server.port, HOST);
      let bytes = 0;
      near.pipe(far).pipe(near);
      near.on('data', ({ length }) => bytes < 300_000 && (bytes += length) >= 300_000 && onLarge(near, far));
      for (const socket of [near, far])
        socket.on('error', () => undefined).on('close', () => (near.destroy(), far.destroy()));
    });
    cleanups.push(() => relay.close());
    await once(relay.listen(0, HOST), 'listening');
    return (relay.address() as AddressInfo).port;
  }

  const WRITES: [string, number, (backend: ForrstBackend) => Promise<unknown>][] = [
    ['a record', 3 * MIB, (backend) => backend.records('t').set('k', '€'.repeat(MIB), LONG)],
    ['a swap', 3 * MIB + 1, (backend) => backend.records('t').swap('k', undefined, text(3 * MIB), LONG)],
    ['a message', 3 * MIB, (backend) => backend.publish('news', text(3 * MIB))],
    ['a job', 3 * MIB + 23, (backend) => backend.queue('q').add({ id: 'a', payload: '"'.repeat(1.5 * MIB) })],
  ];

  describe.each(['proto-max-bulk-len', 'client-query-buffer-limit'])('over %s', (setting) => {
    const refusal = (bytes: number) => ({
      code: 'UNAVAILABLE',
      retryable: false,
      message: expect.stringMatching(`${bytes} bytes.*${setting}.* ${2 * MIB} bytes`),
      details: { too_large: true, bytes, max_bytes: 2 * MIB },
    });

    it.each(WRITES)('%s is refused, and other calls go on', async (_name, bytes, write) => {
      const backend = await openAt((await startServer(`${setting} 2mb`)).port);

      expect(await besideOthers(backend, write(backend))).toMatchObject(refusal(bytes));
      await expect(write(backend)).rejects.toMatchObject(refusal(bytes));

      expect(await backend.records('t').get('k')).toBeUndefined();
      expect(await backend.queue('q').add({ id: 'b', payload: '' }, { capacity: 1 })).toBe(true);
    });

    it('a write does not take those that fit with it', async () => {
      const records = (await openAt((await startServer(`${setting} 2mb`)).port)).records('t');
      const fitting = text(2 * MIB - 3);

      const outcomes = await Promise.allSettled(
        [fitting, text(2 * MIB + 1), fitting].map((value, n) => records.set(`k${n}`, value, LONG)),
      );

      expect(outcomes).toMatchObject([
        { status: 'fulfilled' },
        { reason: refusal(2 * MIB + 1) },
        { status: 'fulfilled' },
      ]);
    });

    it('a swap is judged by each of its values, and not their sum', async () => {
      const records = (await openAt((await startServer(`${setting} 2mb`)).port)).records('t');
      const fitting = text(2 * MIB - 1000);
      await records.set('k', fitting, LONG);

      expect(await records.swap('k', fitting, fitting, LONG)).toEqual({ swapped: true });
      await expect(records.swap('k', fitting, text(3 * MIB), LONG)).rejects.toMatchObject({
        details: { too_large: true, bytes: 3 * MIB + 1 },
      });
      expect(await records.swap('k', fitting, undefined, LONG)).toEqual({ swapped: true });
    });

    it('a cluster refuses it too', async () => {
      const masters = await startCluster([`${setting} 2mb`]);
      cleanups.push(...masters.map((master) => () => master.remove()));
      const client = new Cluster([{ host: HOST, port: masters[0]!.port }], { lazyConnect: true });
      const backend = await open({ client });

      for (const [, bytes, write] of WRITES)
        expect(await besideOthers(backend, write(backend))).toMatchObject(refusal(bytes));
      expect(await backend.queue('q').add({ id: 'b', payload: text(1.5 * MIB) })).toBe(true);
    });
  });

  it('heeds a limit that changes', async () => {
    const server = await startServer();
    const records = (await openAt(server.port)).records('t');
    await records.set('k', text(2 * MIB), LONG);

    await server.command('CONFIG', 'SET', 'proto-max-bulk-len', '1mb');
    await expect(records.set('k', text(2 * MIB), LONG)).rejects.toMatchObject({ details: { max_bytes: MIB } });
    await server.command('CONFIG', 'SET', 'proto-max-bulk-len', '2mb');
    await records.set('k', text(2 * MIB), LONG);
  });

  it('delivers a large job, and keeps the order of writes to one key or channel', async () => {
    const backend = await openAt((await startServer()).port);
    const [records, lengths, delivered] = [backend.records('t'), [] as number[], new Latch<number>()];
    await backend.subscribe('news', ({ length }) => lengths.push(length));
    backend.queue('q').work(async ({ payload }) => delivered.open(payload.length), { concurrency: 1 });

    await Promise.all([
      ...[2 * MIB, MIB / 2, 1].flatMap((bytes) => [
        records.set('k', text(bytes), LONG),
        backend.publish('news', text(bytes)),
      ]),
      backend.queue('q').add({ id: 'a', payload: text(2 * MIB) }),
    ]);

    await until(() => lengths.length === 3);
    expect([await records.get('k'), lengths, await delivered.opened]).toEqual(['x', [2 * MIB, MIB / 2, 1], 2 * MIB]);
  });

  it('lets a slow write outlast the timeout, and holds nobody up', async () => {
    const server = await startServer();
    const held = new Latch<() => void>();
    let large = 0;
    const port = await relayTo(server, (near, far) => {
      // Only the first: on a fast machine, the small commands add up to 300 kB too.
      if (large++ > 0) return;
      near.unpipe(far).pause();
      held.open(() => near.pipe(far));
    });
    const backend = await openAt(port, { timeout: 500 });

    const written = backend.records('t').set('k', text(8 * MIB), LONG);
    const release = await held.opened;
    // The backend asks whether Redis is alive each time that the timeout passes.
    const twoTimeouts = until(async () =>
      /cmdstat_exists:calls=[2-9]/.test(await server.command('INFO', 'commandstats')),
    );
    await besideOthers(backend, twoTimeouts);
    release();

    await written;
    expect(await server.command('STRLEN', 'forrst:record:t:k')).toBe(8 * MIB);
  });

  it('does not blame the size for connections that break', async () => {
    const server = await startServer();
    let breaks = 0;
    const records = (await openAt(await relayTo(server, (near) => breaks-- > 0 && near.destroy()))).records('t');

    for (const count of [Infinity, 2]) {
      breaks = count;
      await expect(records.set('k', text(2 * MIB), LONG)).rejects.toMatchObject({
        retryable: true,
        details: undefined,
      });
    }
    await records.set('k', text(2 * MIB), LONG);
  });

  it('fails all that wait when Redis freezes, and recovers', async () => {
    const server = await startServer();
    const backend = await openAt(server.port, { timeout: 500 });
    const write = (n: number) => backend.records('t').set(`k${n}`, text(MIB / 2), LONG);
    await write(0);

    server.freeze();
    const outcomes = await Promise.allSettled(Array.from({ length: 200 }, (_item, n) => write(n)));
    server.thaw();

    expect(outcomes).toMatchObject(Array(200).fill({ reason: { code: 'UNAVAILABLE', details: undefined } }));
    await until(async () => (await backend.health!()).status === 'healthy');
    await write(0);
  });

  it('finishes a write at its close, and leaves no connection', async () => {
    const server = await startServer();
    const backend = await openAt(server.port);

    await Promise.all([backend.records('t').set('k', text(2 * MIB), LONG), backend.close()]);

    expect(await server.command('STRLEN', 'forrst:record:t:k')).toBe(2 * MIB);
    await until(async () => !(await server.command('CLIENT', 'LIST')).includes('user=service'));
  });
});
