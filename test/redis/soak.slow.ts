import { Redis } from 'ioredis';
import { until } from '../support';
import { finalStateOf, untilHealthy } from './support/calls';
import { PREFIX, useDeployment } from './support/deployment';
import type { NodeProcess } from './support/node-process';
import { describeWithRedis } from './support/redis-server';
import { Traffic } from './support/traffic';

const CALLS = 10_000;
const CALLERS = 24;
const PATIENCE = 400_000;

async function forEach<T>(items: IterableIterator<T>, act: (item: T) => Promise<unknown>) {
  const caller = async () => {
    for (const item of items) await act(item);
  };
  await Promise.all(Array.from({ length: CALLERS }, caller));
}

describeWithRedis('10,000 mixed calls over three nodes, with four kills and a restart of Redis', () => {
  const deployment = useDeployment('one server', { lease: 3000, concurrency: 30 });
  const nodes: NodeProcess[] = [];
  const traffic = new Traffic(nodes);
  const killed: string[] = [];
  const states = new Map<string, any>();
  /** The nodes on which each piece of work started, in order. */
  const starts = new Map<string, string[]>();

  /** The victim is whichever node takes a marked operation, so that each kill hits at least one. */
  async function killOne(fn: string, name: string) {
    await until(() => traffic.submit(0, fn, { name }));
    await deployment.reached(name, 'started');
    const position = nodes.findIndex((node) => deployment.steps(name).includes(`${node.name} started`));
    killed.push(nodes[position]!.name);
    await nodes[position]!.kill();
    nodes[position] = await deployment.start(`n${killed.length + 2}`);
  }

  async function causeFaults() {
    const after = (calls: number) => until(() => traffic.calls >= calls, PATIENCE);
    await after(1000);
    await deployment.redis.kill();
    await deployment.redis.resume();
    await untilHealthy(...nodes);
    for (const [round, fn] of ['work.hold', 'work.hold', 'work.hold', 'work.rerun'].entries()) {
      await after(3000 + round * 1500);
      await killOne(fn, `${fn === 'work.hold' ? 'once' : 'rerun'} marked ${round}`);
    }
    deployment.release('rerun marked 3');
  }

  beforeAll(async () => {
    nodes.push(...(await Promise.all(['n0', 'n1', 'n2'].map((name) => deployment.start(name)))));
    const observer = new Redis(deployment.redis.url).on('error', () => undefined);
    try {
      observer.on('pmessage', (_pattern, _channel, message) => {
        const { id, status, result } = JSON.parse(message);
        traffic.see(id, status, result);
      });
      await observer.psubscribe(`${PREFIX}:channel:0:operation:*`);
      let isCalm = false;
      await Promise.all([traffic.run(CALLS, CALLERS, () => isCalm), causeFaults().finally(() => (isCalm = true))]);
      await forEach(traffic.operations.keys(), async (id) => states.set(id, await finalStateOf(nodes[0]!, id)));
    } finally {
      observer.disconnect();
    }
    for (const [id, { status, result }] of states) traffic.see(id, status, result);
    await forEach(traffic.keyedResults.keys(), async (key) =>
      expect((await traffic.keyed(1, key))?.result).toBeTruthy(),
    );
    for (const { name, node, step } of deployment.journal())
      if (step === 'started') starts.set(name, [...(starts.get(name) ?? []), node]);
  }, PATIENCE);

  it('loses no accepted operation, and fails only those of a killed node', () => {
    const failed = [...states].filter(([, { status }]) => status === 'failed');

    expect(states.size).toBeGreaterThan(CALLS / 10);
    expect(failed.length).toBeGreaterThanOrEqual(3);
    for (const [id, { errors }] of failed) {
      const name = traffic.operations.get(id)!;
      expect([name, errors[0].message]).toEqual([
        expect.stringMatching(/^once/),
        'The node that ran this operation was lost',
      ]);
      expect(killed).toEqual(expect.arrayContaining(starts.get(name) ?? []));
    }
  });

  it('shows no operation in two final states', () => {
    expect(traffic.finalStates.size).toBeGreaterThanOrEqual(states.size);
    expect([...traffic.finalStates].filter(([, seen]) => seen.size !== 1)).toEqual([]);
  });

  it('starts an operation again only if it allows that, and its node was killed', () => {
    const repeated = [...traffic.operations.values()].filter((name) => (starts.get(name)?.length ?? 0) > 1);

    expect(repeated).toContain('rerun marked 3');
    for (const name of repeated) {
      expect(name).toMatch(/^rerun/);
      expect(killed).toEqual(expect.arrayContaining(starts.get(name)!.slice(0, -1)));
    }
  });

  it('runs no keyed call again once a caller has had its result', () => {
    expect(traffic.keyedResults.size).toBeGreaterThan(CALLS / 50);
    for (const [key, answeredBy] of traffic.keyedResults) {
      const runs = starts.get(key)!;
      // The last run gave every answer. An earlier one died with its node, before it could answer.
      expect([key, ...answeredBy]).toEqual([key, runs.at(-1)]);
      expect(new Set(runs).size).toBe(runs.length);
      expect(killed).toEqual(expect.arrayContaining(runs.slice(0, -1)));
    }
  });

  it('never reports a cancel that did not reach the call, nor an unexpected error', () => {
    expect(new Set(traffic.cancelledCalls)).toEqual(new Set(['CANCELLED']));
    expect([
      'ASYNC_CANNOT_CANCEL',
      'CANCELLATION_TOKEN_UNKNOWN',
      'CANCELLATION_TOO_LATE',
      'CANCELLED',
      'IDEMPOTENCY_PROCESSING',
      'UNAVAILABLE',
    ]).toEqual(expect.arrayContaining([...traffic.errorCodes]));
  });

  it("leaves only keys that have the prefix and expire, besides BullMQ's few per queue", async () => {
    const lasting = () =>
      deployment.redis.use(async (client) => {
        const keys = await client.keys('*');
        const lifetimes = await Promise.all(keys.map((key) => client.pttl(key)));
        return keys.filter((key, n) => lifetimes[n] === -1 || !key.startsWith(`${PREFIX}:`));
      });
    await until(async () => !(await lasting()).some((key) => /:(job-.*|active)$/.test(key)));

    for (const key of await lasting())
      expect(key).toMatch(/^shop:queue:\{[\w-]+\}:(meta|id|pc|events|marker|stalled)$/);
    // Redis trims a stream by whole blocks of 100.
    expect(await deployment.redis.command('XLEN', `${PREFIX}:queue:{operations}:events`)).toBeLessThan(10_200);
  });
});
