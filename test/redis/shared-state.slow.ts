import { ext, until, type Reply } from '../support';
import { finalStateOf, inBackground } from './support/calls';
import { TOPOLOGIES, useDeployment } from './support/deployment';
import type { NodeProcess } from './support/node-process';
import { describeWithRedis } from './support/redis-server';

const TWO_MONTHS = 61 * 86_400_000;

const keyed = (node: NodeProcess, name: string, ...others: object[]) =>
  node.call('work.hold', { name }, { extensions: [ext('idempotency', { key: name }), ...others] });

function locked(node: NodeProcess, name: string, options = {}) {
  const lock = ext('atomic-lock', { key: 'row', ttl: { value: 1, unit: 'hour' }, ...options });
  return node.call('shared.locked', { name }, { extensions: [lock] });
}

function tally(replies: Reply[]) {
  const counts: Record<string, number> = {};
  for (const { code = 'ok' } of replies) counts[code] = (counts[code] ?? 0) + 1;
  return counts;
}

describeWithRedis.each(TOPOLOGIES)('state shared by processes whose clocks disagree, on %s', (topology) => {
  const deployment = useDeployment(topology, { lease: 3000 });
  let a: NodeProcess, b: NodeProcess, doomed: NodeProcess;
  const onBoth = <T>(count: number, call: (node: NodeProcess) => T) =>
    Array.from({ length: count }, (_, n) => call(n % 2 ? a : b));
  const codeOn = async (node: NodeProcess) => (await node.call('work.quick', { name: 'probe' })).code;

  beforeAll(async () => {
    [a, b, doomed] = await Promise.all([
      deployment.start('a', { concurrency: 2 }),
      deployment.start('b', { clockSkew: TWO_MONTHS }),
      deployment.start('doomed'),
    ]);
  });

  it('runs ten calls with one idempotency key once', async () => {
    const replies: Reply[] = [];
    const calls = onBoth(10, async (node) => replies.push(await keyed(node, 'ten')));
    await until(() => replies.length === 9);
    deployment.release('ten');
    await Promise.all(calls);

    expect(tally(replies)).toEqual({ ok: 1, IDEMPOTENCY_PROCESSING: 9 });
    for (const repeat of await Promise.all(onBoth(2, (node) => keyed(node, 'ten'))))
      expect([repeat.result, repeat.data('idempotency').status]).toEqual([replies[9]!.result, 'cached']);
    expect(deployment.steps('ten')).toHaveLength(2);
  });

  it('gives a keyed operation one id on all nodes', async () => {
    const first = await keyed(b, 'deferred', inBackground());
    const { operation_id } = first.data('async');

    expect((await keyed(a, 'deferred', inBackground())).data('async')).toMatchObject({ operation_id });
    deployment.release('deferred');
    const { started_at } = await finalStateOf(b, operation_id);
    expect(Math.abs(Date.parse(started_at) - Date.now())).toBeLessThan(600_000);
    expect(deployment.steps('deferred')).toEqual(['a started', 'a finished']);
  });

  it.each([
    ['a rate limit', 'shared.limited', 'RATE_LIMITED'],
    ['a quota', 'shared.metered', 'QUOTA_EXCEEDED'],
  ])('lets exactly five of a hundred calls past %s of five', async (name, fn, code) => {
    const replies = await Promise.all(onBoth(100, (node) => node.call(fn, { name })));

    expect(tally(replies)).toEqual({ ok: 5, [code]: 95 });
    expect(deployment.steps(name)).toHaveLength(5);
  });

  it('gives a lock to one node, and then to the one that waits', async () => {
    const holder = locked(a, 'holder');
    await deployment.reached('holder', 'started');
    const waiter = locked(b, 'waiter', { block: { value: 1, unit: 'minute' } });

    expect((await locked(b, 'refused')).code).toBe('LOCK_ACQUISITION_FAILED');
    expect(deployment.steps('waiter')).toEqual([]);
    a.release('holder');
    b.release('waiter');
    expect(tally(await Promise.all([holder, waiter]))).toEqual({ ok: 2 });
  });

  it("serves one node's cached result from another, until any invalidates it", async () => {
    const nodeOf = async (node: NodeProcess) => (await node.call('shared.cached', { name: 'cached' })).result.node;

    expect(await nodeOf(a)).toBe('a');
    await until(async () => (await nodeOf(b)) === 'a');
    await doomed.call('shared.invalidate');
    expect(await nodeOf(b)).toBe('b');
  });

  it('keeps to one schedule of maintenance', async () => {
    await b.call('admin.close', { from: Date.now() - 60_000, to: Date.now() + 600_000 });
    for (const node of [a, b]) await until(async () => (await codeOn(node)) === 'SERVER_MAINTENANCE');

    await b.call('admin.open');
    for (const node of [a, b, doomed]) await until(async () => (await codeOn(node)) === undefined);
  });

  it('drains all nodes, and replays what any has kept once and in order, although one is killed', async () => {
    const lost = keyed(doomed, 'lost').catch(() => 'connection lost');
    await deployment.reached('lost', 'started');
    const { id } = (await a.call('admin.close', {})).result;
    for (const node of [b, doomed]) await until(async () => (await codeOn(node)) === 'SERVER_MAINTENANCE');
    const names = ['first', 'second', 'third'];
    const replays: string[] = [];
    for (const [n, node] of [doomed, b, a].entries()) {
      const reply = await node.call('shared.replayable', { name: names[n] }, { extensions: [ext('replay')] });
      replays.push(reply.data('replay').replay_id);
    }

    expect((await b.call('admin.drain', { id, timeout: 200 })).result).toBe(false);
    await doomed.kill();
    expect(await lost).toBe('connection lost');
    expect((await b.call('admin.drain', { id, timeout: 30_000 })).result).toBe(true);
    for (const name of names) deployment.release(name);
    await b.call('admin.open');

    for (const replay_id of replays)
      await until(async () => (await a.call('forrst.replay.status', { replay_id })).result.status === 'completed');
    const started = deployment.journal().filter(({ name, step }) => names.includes(name) && step === 'started');
    expect(started.map(({ name }) => name)).toEqual(names);
    // The killed node's claim on its idempotency key lapses, so a retry runs.
    a.release('lost');
    expect(await until(async () => (await keyed(a, 'lost')).result)).toEqual({ name: 'lost', node: 'a' });
  });
});
