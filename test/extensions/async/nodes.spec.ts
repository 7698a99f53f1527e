import { memoryBackend, type AsyncSettings, type ForrstBackend } from 'nestjs-forrst';
import { probe, startApp, until } from '../../support';
import { unreliable } from '../../support/unreliable-backend';
import { operationsOn, providers } from './jobs';

const startNode = (backend: ForrstBackend, async: AsyncSettings = {}) =>
  startApp({ providers, options: { backend, extensions: { async } } });

describe('operations across nodes', () => {
  it('runs on one node what another accepted, and is resumed and cancelled from there', async () => {
    const backend = memoryBackend();
    const operations = operationsOn(await startNode(backend, { concurrency: 0 }));
    const [asks, runs, queued] = [
      await operations.start('jobs.ask', { name: 'asks' }),
      await operations.start('jobs.run'),
      await operations.start('jobs.run', { name: 'queued' }),
    ];
    await startNode(backend, { concurrency: 1 });
    await probe().started.opened;

    await operations.cancel(queued);
    await Promise.all([operations.cancel(runs), probe().stopped.opened]);
    await operations.resume(asks, 1);
    await operations.reaches(asks, ({ prompt }) => prompt?.question);
    await operations.resume(asks, 2);

    expect((await operations.reaches(asks)).result).toEqual([1, 2]);
    expect([probe().starts, probe('queued').starts]).toEqual([1, 0]);
  });

  it('is cancelled everywhere by a node that neither accepted nor runs it, and does not run again', async () => {
    const backend = memoryBackend();
    const a = operationsOn(await startNode(backend, { concurrency: 1 }));
    const b = operationsOn(await startNode(backend, { concurrency: 0 }));
    const running = await a.start('jobs.rerun');
    await probe().started.opened;
    const queued = await a.start('jobs.run', { name: 'queued' });

    for (const id of [queued, running]) await b.cancel(id);
    await probe().stopped.opened;
    await a.reaches(await a.start('jobs.account'));

    expect([probe().starts, probe().teardowns, probe('queued').starts]).toEqual([1, 1, 0]);
    for (const node of [a, b])
      for (const id of [queued, running]) expect((await node.status(id)).result.status).toBe('cancelled');
  });

  it('fails the operation of a node that went silent, and that node stops it when it returns', async () => {
    const backend = memoryBackend();
    const link = unreliable(backend);
    await startNode(link.backend, { lease: 90 });
    const operations = operationsOn(await startNode(backend, { concurrency: 0, lease: 90 }));
    const id = await operations.start('jobs.run');
    await probe().started.opened;

    link.cut();
    const final = await operations.reaches(id);
    link.restore();
    await probe().stopped.opened;

    expect(final).toMatchObject({ status: 'failed', errors: [{ message: expect.stringContaining('was lost') }] });
    expect((await operations.status(id)).result).toEqual(final);
  });

  it('at shutdown, hands back what may rerun and fails the rest', async () => {
    const backend = memoryBackend();
    const leaving = await startNode(backend);
    const operations = operationsOn(await startNode(backend, { concurrency: 0 }));
    const [reruns, once] = [await operations.start('jobs.rerun'), await operations.start('jobs.run', { name: 'once' })];
    await Promise.all([probe().started.opened, probe('once').started.opened]);

    await leaving.close();
    await startNode(backend);
    await until(() => probe().starts === 2);
    probe().finish('second run');

    expect((await operations.reaches(reruns)).result).toBe('second run');
    expect(await operations.reaches(once)).toMatchObject({ status: 'failed', errors: [{ code: 'UNAVAILABLE' }] });
    expect(probe('once')).toMatchObject({ starts: 1, teardowns: 1 });
  });

  it('keeps a result through an outage of the backend, and accepts nothing meanwhile', async () => {
    const link = unreliable(memoryBackend());
    const operations = operationsOn(await startNode(link.backend));
    const id = await operations.start('jobs.run');
    await probe().started.opened;

    link.cut();
    probe().finish('kept');
    expect((await operations.submit('jobs.account')).code).toBe('UNAVAILABLE');
    link.restore();

    expect((await operations.reaches(id)).result).toBe('kept');
    expect((await operations.list()).result.operations).toHaveLength(1);
  });

  it('forgets a finished operation after its retention', async () => {
    const operations = operationsOn(await startNode(memoryBackend(), { retention: 50 }));
    const id = await operations.start('jobs.account');

    await until(async () => (await operations.status(id)).code === 'ASYNC_OPERATION_NOT_FOUND');

    expect((await operations.list()).result.operations).toEqual([]);
  });
});
