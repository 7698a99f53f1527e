import { Injectable } from '@nestjs/common';
import { AsyncOperation, ForrstFunction, memoryBackend } from 'nestjs-forrst';
import { until } from '../../support';
import { script, startNode } from './trips';

@Injectable()
class NewTrips {
  @AsyncOperation()
  @ForrstFunction('trips.once', { version: '2.0.0' })
  once() {
    return 'new';
  }
}

const startNewNode: typeof startNode = (backend, settings) => startNode(backend, settings, {}, [NewTrips]);

describe('nodes with different versions of a function', () => {
  it('each leave what they cannot run to the other', async () => {
    script.run = () => 'old';
    const backend = memoryBackend();
    const [old, fresh] = [await startNode(backend), await startNewNode(backend, { concurrency: 1 })];

    const ids = await Promise.all(Array.from({ length: 20 }, () => fresh.start('trips.once')));

    for (const id of ids) expect((await old.reaches(id)).result).toBe('new');
  });

  it('keep it for a worker that comes later, and count it as pending', async () => {
    const backend = memoryBackend();
    await startNode(backend);
    const front = await startNewNode(backend, { concurrency: 0, maxPending: 1 });
    const id = await front.start('trips.once');
    await until(() => backend.indexes('operations-set-aside').count('all'));

    expect((await front.submit('trips.once')).code).toBe('UNAVAILABLE');
    await startNewNode(backend, { lease: 600 });

    expect((await front.reaches(id)).result).toBe('new');
  });

  it('fail it when no live node can run it', async () => {
    const backend = memoryBackend();
    await startNode(backend, { lease: 150 });
    const front = await startNewNode(backend, { concurrency: 0 });

    expect((await front.reaches(await front.start('trips.once'))).errors).toMatchObject([
      { code: 'VERSION_NOT_FOUND', message: 'No node that runs operations has trips.once in version 2.0.0' },
    ]);
  });
});
