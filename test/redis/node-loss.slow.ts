import { until } from '../support';
import { finalStateOf, statusOf, submit } from './support/calls';
import { PREFIX, TOPOLOGIES, useDeployment } from './support/deployment';
import { useReceiver } from './support/receiver';
import { describeWithRedis } from './support/redis-server';

const LOST = {
  status: 'failed',
  errors: [{ code: 'INTERNAL_ERROR', message: 'The node that ran this operation was lost' }],
};

describeWithRedis.each(TOPOLOGIES)('SIGKILL of every node, on %s', (topology) => {
  const deployment = useDeployment(topology);
  const receiver = useReceiver();

  it('loses no accepted operation or callback, and leaves none processing', async () => {
    const first = await deployment.start('first', { concurrency: 2 });
    const done = await submit(first, 'work.quick', 'done', { callback_url: receiver.url });
    await until(() => receiver.deliveries.length === 1);
    const suspended = await submit(first, 'work.ask', 'suspended');
    await until(async () => (await statusOf(first, suspended)).suspended);
    const once = await submit(first, 'work.hold', 'once', { callback_url: receiver.url });
    const again = await submit(first, 'work.rerun', 'again');
    await Promise.all([deployment.reached('once', 'started'), deployment.reached('again', 'started')]);
    const waiting = await submit(first, 'work.quick', 'waiting');

    await first.kill();
    const second = await deployment.start('second', { concurrency: 2 });
    second.release('again');

    expect(await finalStateOf(second, done)).toMatchObject({ status: 'completed', result: { node: 'first' } });
    expect(await finalStateOf(second, waiting)).toMatchObject({ status: 'completed', result: { node: 'second' } });
    expect(await finalStateOf(second, once)).toMatchObject(LOST);
    expect(await finalStateOf(second, suspended)).toMatchObject(LOST);
    expect(await finalStateOf(second, again)).toMatchObject({ status: 'completed', result: { node: 'second' } });
    expect(deployment.steps('once')).toEqual(['first started']);
    expect(deployment.steps('again')).toEqual(['first started', 'second started', 'second finished']);
    await until(() => receiver.deliveries.length >= 3);
    expect(receiver.deliveries.slice(1).map(({ callback }) => [callback.operation_id, callback.status])).toEqual(
      expect.arrayContaining([
        [done, 'completed'],
        [once, 'failed'],
      ]),
    );
  });
});

describeWithRedis('a worker that falls silent', () => {
  const deployment = useDeployment('one server');
  const startPair = () =>
    Promise.all([deployment.start('front'), deployment.start('worker', { concurrency: 2, workerOnly: true })]);
  afterEach(() => deployment.killNodes());

  it('cannot change the final state when it wakes, and stops its work', async () => {
    const [front, worker] = await startPair();
    const [late, held] = [await submit(front, 'work.hold', 'late'), await submit(front, 'work.hold', 'held')];
    await Promise.all([deployment.reached('late', 'started'), deployment.reached('held', 'started')]);

    worker.freeze();
    worker.release('late');
    const states = [await finalStateOf(front, late), await finalStateOf(front, held)];
    worker.thaw();
    await deployment.reached('held', 'unsubscribed');

    expect(states).toMatchObject([LOST, LOST]);
    expect((await finalStateOf(front, await submit(front, 'work.quick', 'next'))).status).toBe('completed');
    expect([await statusOf(front, late), await statusOf(front, held)]).toEqual(states);
  });

  it('is found out even if it had once been struck off the roster', async () => {
    const [front, worker] = await startPair();
    const id = await submit(front, 'work.hold', 'struck off');
    await deployment.reached('struck off', 'started');
    // What a sweep does to a node that stalls just before it claims an operation.
    const roster = ['index', 'index-expiry'].map((kind) => `${PREFIX}:${kind}:{running-operations:all}`);
    expect(await deployment.redis.command('DEL', ...roster)).toBe(2);

    await until(() => deployment.redis.command('EXISTS', ...roster));
    await worker.kill();

    expect(await finalStateOf(front, id)).toMatchObject(LOST);
  });
});
