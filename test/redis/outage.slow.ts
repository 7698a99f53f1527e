import { ext, until, type Reply } from '../support';
import { ASYNC, backendHealthOf, callWithToken, cancel, finalStateOf, inBackground } from './support/calls';
import { statusOf, submit, untilHealthy } from './support/calls';
import { ENDLESS_LEASE, PREFIX, useDeployment } from './support/deployment';
import type { NodeProcess } from './support/node-process';
import { describeWithRedis, masterOf } from './support/redis-server';

async function expectPromptRefusal(send: () => Promise<Reply>) {
  const sentAt = performance.now();
  const reply = await send();
  expect([reply.code, reply.status, reply.data('retry')?.allowed]).toEqual(['UNAVAILABLE', 503, true]);
  expect(performance.now() - sentAt).toBeLessThan(2000);
}

describeWithRedis('an outage of Redis', () => {
  const deployment = useDeployment('one server', { lease: ENDLESS_LEASE });
  let a: NodeProcess, b: NodeProcess;
  beforeAll(async () => {
    [a, b] = await Promise.all([deployment.start('a'), deployment.start('b', { concurrency: 2 })]);
  });
  beforeEach(() => untilHealthy(a, b));
  const keysOf = (table: string) => deployment.redis.command('KEYS', `${PREFIX}:record:${table}:*`);

  describe.each([
    { fault: 'killed', begin: () => deployment.redis.kill(), end: () => deployment.redis.resume() },
    { fault: 'frozen', begin: async () => deployment.redis.freeze(), end: async () => deployment.redis.thaw() },
  ])('which is $fault', ({ fault, begin, end }) => {
    async function during(work: () => Promise<void>) {
      await begin();
      await work().finally(end);
      await untilHealthy(a, b);
    }

    it('serves what needs no shared state, refuses the rest promptly, and says why', async () => {
      const id = await submit(a, 'work.quick', `before ${fault}`);
      await finalStateOf(a, id);

      await during(async () => {
        const name = `refused ${fault}`;
        const [key, token] = [ext('idempotency', { key: name }), ext('cancellation', { token: name })];
        const lock = ext('atomic-lock', { key: name, ttl: { value: 1, unit: 'hour' } });
        await Promise.all([
          expectPromptRefusal(() => a.call('work.quick', { name }, { extensions: [inBackground()] })),
          expectPromptRefusal(() => a.call(ASYNC.status, { operation_id: id })),
          expectPromptRefusal(() => a.call(ASYNC.list, {})),
          expectPromptRefusal(() => cancel(a, 'elsewhere')),
          expectPromptRefusal(() => a.call('work.quick', { name }, { extensions: [key, token] })),
          expectPromptRefusal(() => a.call('shared.locked', { name }, { extensions: [lock] })),
        ]);
        for (const fn of ['shared.limited', 'shared.metered', 'shared.cached'])
          expect((await a.call(fn, { name: fn })).result).toEqual({ name: fn, node: 'a' });
        expect((await a.call('work.quick', { name: 'plain' })).result).toEqual({ name: 'plain', node: 'a' });
        expect(await backendHealthOf(a)).toMatchObject({
          status: 'degraded',
          message: expect.stringMatching(/^Redis is unreachable/),
        });
      });

      expect((await statusOf(a, id)).status).toBe('completed');
      expect((await finalStateOf(a, await submit(a, 'work.quick', `after ${fault}`))).status).toBe('completed');
      expect(deployment.steps(`refused ${fault}`)).toEqual([]);
      await until(async () => (await keysOf('operation-calls')).length === 0);
    });

    it('runs calls with tokens: their own node cancels them at once, any node afterwards', async () => {
      const [early, local, remote] = [`early ${fault}`, `local ${fault}`, `remote ${fault}`];
      const earlyCall = callWithToken(a, 'work.hold', early);
      await deployment.reached(early, 'started');
      let calls: Promise<Reply>[] = [];

      await during(async () => {
        await backendHealthOf(a);
        calls = [local, remote].map((name) => callWithToken(a, 'work.hold', name));
        await Promise.all([deployment.reached(local, 'started'), deployment.reached(remote, 'started')]);
        expect((await cancel(a, local)).result).toEqual({ cancelled: true, token: local });
        a.release(early);
        expect((await earlyCall).result.node).toBe('a');
      });

      await until(async () => (await cancel(b, remote)).result?.cancelled);
      expect((await Promise.all(calls)).map(({ code }) => code)).toEqual(['CANCELLED', 'CANCELLED']);
      await until(async () => (await callWithToken(b, 'work.quick', early)).result);
    });

    it('keeps operations that end, run on or wait meanwhile, and a watch on them', async () => {
      const names = ['ends', 'runs on', 'waits'].map((name) => `${name} ${fault}`) as [string, string, string];
      const ids: string[] = [];
      for (const name of names) ids.push(await submit(a, 'work.hold', name));
      await Promise.all([deployment.reached(names[0], 'started'), deployment.reached(names[1], 'started')]);
      const watch = await a.stream(ASYNC.watch, { operation_ids: ids });
      await watch.next();

      await during(async () => {
        b.release(names[0]);
        await deployment.reached(names[0], 'finished');
        await Promise.all([backendHealthOf(a), backendHealthOf(b)]);
      });
      for (const name of names) b.release(name);

      expect(JSON.stringify(await watch.rest()).match(/"status":"completed"/g)).toHaveLength(3);
      for (const name of names) expect(deployment.steps(name)).toEqual(['b started', 'b finished']);
    });
  });

  it('waits with every kind of outcome while Redis is full, and says that it is', async () => {
    const keyed = () => a.call('work.hold', { name: 'full' }, { extensions: [ext('idempotency', { key: 'full' })] });
    await a.call('admin.close', {});
    const kept = await a.call('shared.replayable', { name: 'full' }, { extensions: [ext('replay')] });
    await a.call('admin.open');
    const id = await submit(a, 'work.hold', 'full');
    const first = keyed();
    await until(() => deployment.steps('full').length === 3);
    await deployment.redis.use(async (client) => {
      const monitor = await client.monitor();
      // Each try at storing an outcome reads its record once or twice.
      const reads = new Map(['operations', 'idempotency-keys', 'replays'].map((table) => [table, 0]));
      monitor.on('monitor', (_time, [command, key]) => {
        const table = command === 'get' && key.split(':')[2];
        if (reads.has(table)) reads.set(table, reads.get(table)! + 1);
      });
      await client.config('SET', 'maxmemory', 1);
      try {
        deployment.release('full');
        await until(() => Math.min(...reads.values()) >= 8);
        expect((await backendHealthOf(a)).message).toBe('Redis refused a command (OOM)');
        await expectPromptRefusal(() => a.call('work.quick', { name: 'no room' }, { extensions: [inBackground()] }));
      } finally {
        monitor.disconnect();
        await client.config('SET', 'maxmemory', 0);
      }
    });

    expect(await finalStateOf(a, id)).toMatchObject({ status: 'completed', result: { name: 'full' } });
    expect(await until(async () => (await keyed()).result)).toEqual((await first).result);
    const { replay_id } = kept.data('replay');
    await until(async () => (await a.call('forrst.replay.status', { replay_id })).result.status === 'completed');
    expect(deployment.steps('full')).toHaveLength(6);
  });

  it('lets a node shut down, and another start, and a worker take up work afterwards', async () => {
    await submit(a, 'work.hold', 'at shutdown');
    await deployment.reached('at shutdown', 'started');
    await deployment.redis.kill();

    const [exit, late] = await Promise.all([b.shutDown(), deployment.start('late', { concurrency: 1 })]);
    expect(exit).toBe(0);
    expect(await backendHealthOf(late)).toMatchObject({ message: 'Redis is unreachable (ECONNREFUSED)' });
    await deployment.redis.resume();
    await untilHealthy(a, late);

    expect((await finalStateOf(a, await submit(a, 'work.quick', 'late'))).result.node).toBe('late');
  });
});

describeWithRedis('an outage that outlasts the leases', () => {
  const deployment = useDeployment('one server', { lease: 2400 });

  it('takes no live worker for dead', async () => {
    const [front, worker] = await Promise.all([deployment.start('front'), deployment.start('b', { concurrency: 1 })]);
    const id = await submit(front, 'work.rerun', 'long');
    await deployment.reached('long', 'started');

    await deployment.redis.kill();
    await until(() => front.log.split('Looking for operations of dead nodes failed').length > 4);
    await deployment.redis.resume();
    const renewals = new Set<number>();
    const [lease] = await until(async () => {
      const keys = await deployment.redis.command('KEYS', `${PREFIX}:record:operation-workers:*`);
      return keys.length > 0 && keys;
    });
    await until(async () => renewals.add(await deployment.redis.command('PEXPIRETIME', lease)).size > 4);
    worker.release('long');

    expect((await finalStateOf(front, id)).status).toBe('completed');
    expect(deployment.steps('long')).toEqual(['b started', 'b finished']);
  });
});

describeWithRedis('an outage of one master of a cluster', () => {
  const deployment = useDeployment('a cluster', { lease: ENDLESS_LEASE });

  it('refuses promptly what lives there, and stores every outcome when it is back', async () => {
    const [a, b] = await Promise.all([deployment.start('a'), deployment.start('b', { concurrency: 30 })]);
    // The clock still answers, which must not be taken for a sign that the outcome is too large.
    const clock = await masterOf(deployment.servers, `${PREFIX}:clock`);
    let id = '';
    let master = clock;
    for (let n = 0; master === clock; n++) {
      id = await submit(a, 'work.hold', `held ${n}`);
      await deployment.reached(`held ${n}`, 'started');
      master = await masterOf(deployment.servers, `${PREFIX}:record:operations:${id}`);
    }
    const clockReads = async () => Number(/cmdstat_time:calls=(\d+)/.exec(await clock.command('INFO', 'all'))![1]);

    await master.kill();
    const before = await clockReads();
    b.release(deployment.journal().at(-1)!.name);
    await expectPromptRefusal(() => a.call(ASYNC.status, { operation_id: id }));
    const token = ext('cancellation', { token: 't' });
    expect((await a.call('work.quick', { name: 'plain' }, { extensions: [token] })).result.node).toBe('a');
    await until(async () => (await clockReads()) >= before + 6);
    await master.resume();
    await untilHealthy(a, b);

    expect(await finalStateOf(a, id)).toMatchObject({ status: 'completed', result: { node: 'b' } });
    await until(async () => (await a.call(ASYNC.list, {})).result);
    expect((await finalStateOf(a, await submit(a, 'work.quick', 'after'))).status).toBe('completed');
  });
});
