import { createHmac } from 'node:crypto';
import { asUser, until } from '../support';
import { CALLBACK_SECRET } from './node/settings';
import { ASYNC, finalStateOf, statusOf, submit } from './support/calls';
import { ENDLESS_LEASE, TOPOLOGIES, useDeployment } from './support/deployment';
import type { NodeProcess } from './support/node-process';
import { useReceiver } from './support/receiver';
import { describeWithRedis } from './support/redis-server';

describeWithRedis.each(TOPOLOGIES)('operations over several processes, on %s', (topology) => {
  const deployment = useDeployment(topology, { lease: ENDLESS_LEASE });
  const receiver = useReceiver();
  let a: NodeProcess, b: NodeProcess, worker: NodeProcess;
  beforeAll(async () => {
    [a, b, worker] = await Promise.all([
      deployment.start('a'),
      deployment.start('b'),
      deployment.start('worker', { workerOnly: true, concurrency: 1 }),
    ]);
  });

  it('runs on a worker without HTTP, and is polled and listed anywhere by its owner alone', async () => {
    const id = await submit(a, 'work.quick', 'polled');

    expect(await finalStateOf(b, id)).toMatchObject({ status: 'completed', result: { node: 'worker' } });
    expect((await b.call(ASYNC.list, {})).result.operations).toContainEqual(expect.objectContaining({ id }));
    expect((await b.call(ASYNC.status, { operation_id: id }, asUser('eve'))).code).toBe('ASYNC_OPERATION_NOT_FOUND');
  });

  it('is watched on one node and resumed on another', async () => {
    const id = await submit(a, 'work.ask', 'asked');
    const watch = await b.stream(ASYNC.watch, { operation_ids: [id] });
    await until(async () => JSON.stringify(await watch.next()).includes('"prompt":"Go on?"'));

    const resumed = await a.call(ASYNC.resume, { operation_ids: [id], values: { [id]: 42 } });

    expect(resumed.result).toEqual({ success: [id], error: {} });
    expect(JSON.stringify(await watch.rest()).match(/"status":"completed"/g)).toHaveLength(1);
    expect((await statusOf(b, id)).result).toEqual({ answer: 42, name: 'asked', node: 'worker' });
  });

  it('is cancelled from another node, whether running or still queued', async () => {
    const running = await submit(a, 'work.rerun', 'running');
    await deployment.reached('running', 'started');
    const queued = await submit(a, 'work.rerun', 'queued');

    for (const id of [queued, running]) await b.call(ASYNC.cancel, { operation_id: id });
    await finalStateOf(a, await submit(a, 'work.quick', 'behind them'));

    expect(deployment.steps('running')).toEqual(['worker started', 'worker unsubscribed']);
    expect(deployment.steps('queued')).toEqual([]);
    for (const node of [a, b])
      for (const id of [queued, running]) expect((await statusOf(node, id)).status).toBe('cancelled');
  });

  it('delivers a signed callback, and again after a refusal', async () => {
    const id = await submit(a, 'work.quick', 'called back', { callback_url: receiver.url });
    (await until(() => receiver.deliveries[0])).answer(500);
    const retry = await until(() => receiver.deliveries[1]);
    retry.answer(200);

    expect(retry.callback).toMatchObject({ operation_id: id, status: 'completed', result: { node: 'worker' } });
    expect(retry.headers['x-forrst-signature']).toBe(
      `sha256=${createHmac('sha256', CALLBACK_SECRET).update(retry.body).digest('hex')}`,
    );
  });

  it('hands work on at shutdown, and leaves no connection and nothing that keeps a process alive', async () => {
    const id = await submit(a, 'work.rerun', 'handed on');
    await deployment.reached('handed on', 'started');

    expect(await worker.shutDown()).toBe(0);
    expect((await statusOf(a, id)).status).toBe('pending');
    const successor = await deployment.start('successor', { concurrency: 1 });
    successor.release('handed on');
    expect((await finalStateOf(a, id)).result.node).toBe('successor');

    expect(await Promise.all([a, b, successor].map((node) => node.shutDown()))).toEqual([0, 0, 0]);
    expect([a, b, worker, successor].map(({ log }) => log).join('')).toBe('');
    for (const server of deployment.servers)
      await until(async () => (await server.command('INFO', 'clients')).includes('connected_clients:1\r'));
  });
});
