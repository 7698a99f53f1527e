import type { ForrstBackend, Job, JobQueue } from 'nestjs-forrst';
import { randomUUID } from 'node:crypto';
import { Latch, until } from '../../support/waiting';

/** The part of the backend contract that is about queues. `backend` gives one that is open. */
export function describeQueueContract(backend: () => ForrstBackend) {
  describe('queues', () => {
    let queue: JobQueue;
    beforeEach(() => void (queue = backend().queue(`t-${randomUUID()}`)));

    const job = (id: string): Job => ({ id, payload: `payload of ${id}` });

    async function drain(count: number, handle: (job: Job) => unknown = () => undefined) {
      const taken: Job[] = [];
      const worker = queue.work(async (next) => void (taken.push(next), await handle(next)), { concurrency: 1 });
      await until(() => taken.length >= count);
      await worker.close();
      return taken;
    }

    it('delivers by priority, then in order, without removed or repeated jobs', async () => {
      await queue.add(job('last'), { priority: 5 });
      for (const id of ['a', 'gone', 'b', 'a']) await queue.add(job(id));
      await queue.add(job('first'), { priority: 1 });
      await queue.remove('gone');
      await queue.remove('never-added');

      expect(await drain(4)).toEqual(['first', 'a', 'b', 'last'].map(job));
    });

    it('holds a delayed job back', async () => {
      await queue.add(job('later'), { delay: 1000, priority: 1 });
      await queue.add(job('now'));

      expect(await drain(2)).toEqual([job('now'), job('later')]);
    });

    it('refuses a job at capacity', async () => {
      const add = (id: string) => queue.add(job(id), { capacity: 2 });

      expect([await add('a'), await add('b'), await add('c')]).toEqual([true, true, false]);
    });

    it('keeps to its capacity under a burst, and still knows its jobs when full', async () => {
      const add = (id: string) => queue.add(job(id), { capacity: 5 });
      const added = await Promise.all(Array.from({ length: 30 }, (_, n) => add(`j${n}`)));

      expect(added.filter(Boolean)).toHaveLength(5);
      expect(await add(`j${added.indexOf(true)}`)).toBe(true);
      await queue.remove(`j${added.indexOf(true)}`);
      expect([await add('next'), await add('over')]).toEqual([true, false]);
    });

    it('takes any valid id, and takes it again once its job has finished', async () => {
      const jobs = ['wait', 'meta', 'id', 'events'].map(job);
      for (const next of jobs) await queue.add(next);
      expect(await drain(4)).toEqual(jobs);

      await queue.add(job('wait'));
      expect(await drain(1)).toEqual([job('wait')]);
    });

    it('delivers again a job whose handler rejects', async () => {
      await queue.add(job('flaky'));
      let attempts = 0;

      expect(await drain(2, () => ++attempts === 1 && Promise.reject(new Error('first attempt')))).toEqual([
        job('flaky'),
        job('flaky'),
      ]);
    });

    it('keeps to its concurrency, and closes only when its handlers have settled', async () => {
      const release = new Latch();
      const steps: string[] = [];
      for (const id of ['a', 'b', 'c']) await queue.add(job(id));
      const worker = queue.work(
        async () => {
          steps.push('began');
          await release.opened;
          steps.push('ended');
        },
        { concurrency: 2 },
      );
      await until(() => steps.length === 2);

      const closed = worker.close().then(() => steps.push('closed'));
      release.open();
      await closed;

      expect(steps).toEqual(['began', 'began', 'ended', 'ended', 'closed']);
      expect(await drain(1)).toEqual([job('c')]);
    });
  });
}
