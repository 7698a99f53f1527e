import { createForrstClient } from 'nestjs-forrst/client';
import { ext, until } from '../support';
import { hasReleaseInHistory } from './support/build-node';
import { ASYNC, callWithToken, cancel, finalStateOf, statusOf, submit } from './support/calls';
import { useDeployment } from './support/deployment';
import type { NodeProcess } from './support/node-process';
import { describeWithRedis } from './support/redis-server';

const hasHistory = hasReleaseInHistory();
if (!hasHistory) process.stderr.write('Skipped: the test beside release 0.1.0 needs the git history.\n');

const resume = async (node: NodeProcess, id: string, value: string) =>
  expect((await node.call(ASYNC.resume, { operation_ids: [id], values: { [id]: value } })).result.success).toEqual([
    id,
  ]);
const suspension = (node: NodeProcess, id: string) => until(async () => (await statusOf(node, id)).suspended, 30_000);

(hasHistory ? describeWithRedis : describe.skip)('a node of release 0.1.0 and a new one, on one Redis', () => {
  const deployment = useDeployment('one server');
  const fronts = {} as Record<'old' | 'new', NodeProcess>;
  const start = (build: string, concurrency = 5) =>
    deployment.start(build, { isReleased: build === 'old', concurrency });
  beforeAll(async () => {
    fronts.old = await start('old', 0);
    fronts.new = await start('new', 0);
  });

  it('are different builds', async () => {
    const resumeBadly = (node: NodeProcess) => node.call(ASYNC.resume, { operation_ids: ['a'], turns: 1 });

    expect([(await resumeBadly(fronts.old)).code, (await resumeBadly(fronts.new)).code]).toEqual([
      undefined,
      'INVALID_ARGUMENTS',
    ]);
  });

  describe.each([
    ['old', 'new'],
    ['new', 'old'],
  ] as const)('where the %s one is asked and the %s one works', (asked, working) => {
    const named = (name: string) => `${name} for ${asked}`;

    it('finish, resume, cancel, list and repeat the same work', async () => {
      const front = fronts[asked];
      const worker = await start(working);
      const [quick, asks, held] = [
        await submit(front, 'work.quick', named('quick')),
        await submit(front, 'work.ask_rerun', named('asks')),
        await submit(front, 'work.hold', named('held')),
      ];
      await suspension(front, asks);
      await resume(front, asks, 'yes');
      await deployment.reached(named('held'), 'started');
      await front.call(ASYNC.cancel, { operation_id: held });
      await deployment.reached(named('held'), 'unsubscribed');

      expect((await finalStateOf(front, quick)).result.node).toBe(working);
      expect((await finalStateOf(front, asks)).result).toMatchObject({ answer: 'yes', node: working });
      const [oldList, newList] = [await fronts.old.call(ASYNC.list), await fronts.new.call(ASYNC.list)];
      expect(newList.result).toEqual(oldList.result);

      const keyed = { extensions: [ext('idempotency', { key: named('key') })] };
      await worker.call('work.quick', { name: 'keyed' }, keyed);
      expect((await front.call('work.quick', { name: 'keyed' }, keyed)).result.node).toBe(working);

      const call = callWithToken(worker, 'work.hold', named('token'));
      await deployment.reached(named('token'), 'started');
      await cancel(front, named('token'));
      expect((await call).code).toBe('CANCELLED');

      // The client's own token, with its cancel request sent to the other node.
      const fetchOn = (_url: string, init: RequestInit) => fetch((init.keepalive ? front : worker).url, init);
      const stop = new AbortController();
      const stopped = createForrstClient({ url: worker.url, fetch: fetchOn, cancelMode: 'kill' })
        .call('work.hold', { name: named('client') }, { signal: stop.signal })
        .catch((error) => error.response?.envelope.errors[0].code);
      await deployment.reached(named('client'), 'started');
      stop.abort();
      expect(await stopped).toBe('CANCELLED');
      await worker.shutDown();
    });

    it('take over what the worker hands back', async () => {
      const worker = await start(working);
      const id = await submit(fronts[asked], 'work.rerun', named('moved'));
      await deployment.reached(named('moved'), 'started');

      await worker.shutDown();
      const heir = await start(asked);
      heir.release(named('moved'));

      expect((await finalStateOf(fronts[working], id)).result.node).toBe(asked);
      await heir.shutDown();
    });
  });

  it('let the old one read, answer and cancel an operation that no node holds', async () => {
    const worker = await start('new');
    const [answered, cancelled] = [
      await submit(fronts.old, 'work.ask_rerun', 'answered'),
      await submit(fronts.old, 'work.ask_rerun', 'cancelled'),
    ];
    for (const id of [answered, cancelled]) await suspension(fronts.old, id);
    await worker.shutDown();

    expect(await statusOf(fronts.old, answered)).toMatchObject({ suspended: true, prompt: 'Go on?' });
    await resume(fronts.old, answered, 'from old');
    expect((await fronts.old.call(ASYNC.cancel, { operation_id: cancelled })).result.status).toBe('cancelled');
    const heir = await start('new');

    expect((await finalStateOf(fronts.old, answered)).result.answer).toBe('from old');
    expect((await statusOf(fronts.new, cancelled)).status).toBe('cancelled');
    await heir.shutDown();
  });

  it('keep the answer that the new one took for an old worker that had died', async () => {
    const worker = await start('old');
    const id = await submit(fronts.new, 'work.ask_rerun', 'orphan');
    await suspension(fronts.new, id);

    await worker.kill();
    await resume(fronts.new, id, 'kept');
    await start('new');

    expect((await finalStateOf(fronts.old, id)).result).toMatchObject({ answer: 'kept', node: 'new' });
  });
});
