import { AsyncResource } from 'node:async_hooks';
import { Shares } from '../../../../support/src/fair-share';
import { logFault } from '../../../../support/src/log';
import type { Job, JobOptions, JobQueue, JobWorker } from '../forrst-backend';
import type { Capacity } from './expiring-map';
import { sortedPosition } from './sorted-position';
import { bytesOf } from './text-size';

const REDELIVERY_DELAY = 1000;
const LONGEST_WAKE_DELAY = 3_600_000;

interface QueuedJob {
  job: Job;
  priority: number;
  dueAt: number;
}

interface Worker {
  handler: (job: Job) => Promise<void>;
  concurrency: number;
  running: Set<Promise<void>>;
}

export class MemoryQueue implements JobQueue {
  private readonly unfinished = new Map<string, { owner: string | undefined; bytes: number }>();
  private readonly waiting: Shares;
  private readonly bytes: Shares;
  private readonly ready: QueuedJob[] = [];
  private readonly delayed: QueuedJob[] = [];
  private readonly workers = new Set<Worker>();
  private wakeTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly name: string,
    capacity: Capacity,
  ) {
    this.waiting = new Shares(capacity.maxEntries);
    this.bytes = new Shares(capacity.maxBytes);
  }

  add(job: Job, { priority = 3, delay = 0, capacity = Infinity, owner }: JobOptions = {}): Promise<boolean> {
    if (this.unfinished.has(job.id)) return Promise.resolve(true);
    const bytes = bytesOf(job.payload);
    if (this.waiting.total >= capacity || !this.waiting.hasRoom(owner) || !this.bytes.hasRoom(owner, bytes))
      return Promise.resolve(false);
    this.unfinished.set(job.id, { owner, bytes });
    this.bytes.add(owner, bytes);
    this.enqueue(job, priority, delay);
    return Promise.resolve(true);
  }

  remove(id: string): Promise<void> {
    for (const list of [this.ready, this.delayed]) {
      const position = list.findIndex(({ job }) => job.id === id);
      if (position < 0) continue;
      list.splice(position, 1);
      this.countWaiting(id, -1);
      this.forget(id);
    }
    this.deliver();
    return Promise.resolve();
  }

  work(handler: (job: Job) => Promise<void>, { concurrency }: { concurrency: number }): JobWorker {
    // A job must not see the AsyncLocalStorage stores of the request that happened to queue it.
    const worker: Worker = { handler: AsyncResource.bind(handler), concurrency, running: new Set() };
    this.workers.add(worker);
    this.deliver();
    return {
      close: async () => {
        this.workers.delete(worker);
        this.deliver();
        await Promise.all(worker.running);
      },
    };
  }

  private countWaiting(id: string, change: 1 | -1): void {
    this.waiting.add(this.unfinished.get(id)?.owner, change);
  }

  private forget(id: string): void {
    const { owner, bytes = 0 } = this.unfinished.get(id) ?? {};
    this.bytes.add(owner, -bytes);
    this.unfinished.delete(id);
  }

  private enqueue(job: Job, priority: number, delay: number): void {
    this.countWaiting(job.id, 1);
    const queued = { job, priority, dueAt: Date.now() + delay };
    if (delay > 0)
      this.delayed.splice(
        sortedPosition(this.delayed, ({ dueAt }) => dueAt <= queued.dueAt),
        0,
        queued,
      );
    else this.makeReady(queued);
    this.deliver();
  }

  private makeReady(queued: QueuedJob): void {
    this.ready.splice(
      sortedPosition(this.ready, ({ priority }) => priority <= queued.priority),
      0,
      queued,
    );
  }

  private deliver(): void {
    const now = Date.now();
    for (const due of this.delayed.splice(
      0,
      sortedPosition(this.delayed, ({ dueAt }) => dueAt <= now),
    ))
      this.makeReady(due);
    for (const worker of this.workers) {
      for (const queued of this.ready.splice(0, worker.concurrency - worker.running.size)) this.run(worker, queued);
    }
    clearTimeout(this.wakeTimer);
    const [next] = this.delayed;
    if (next && this.workers.size > 0) {
      this.wakeTimer = setTimeout(() => this.deliver(), Math.min(next.dueAt - now, LONGEST_WAKE_DELAY));
    }
  }

  private run(worker: Worker, { job, priority }: QueuedJob): void {
    this.countWaiting(job.id, -1);
    // Starting on a later turn lets the reply that accepted the job go out first.
    const running: Promise<void> = new Promise((resolve) => setImmediate(resolve))
      .then(() => worker.handler(job))
      .then(
        () => this.forget(job.id),
        (error: unknown) => {
          logFault(`Job ${job.id} of the "${this.name}" queue failed and will run again`, error);
          this.enqueue(job, priority, REDELIVERY_DELAY);
        },
      )
      .finally(() => {
        worker.running.delete(running);
        this.deliver();
      });
    worker.running.add(running);
  }
}
