import { Queue, type JobsOptions } from 'bullmq';
import type { Job, JobOptions, JobQueue, JobWorker } from '../../../core/src';
import type { Client } from '../connection/client';
import type { Commands, Send } from '../connection/commands';
import { ignore } from '../connection/faults';
import { READ_CLOCK, Script } from '../connection/script';
import type { Writes } from '../writes/writes';
import { keyOf, WAITING_KEYS } from './bullmq-internals';
import type { QueueAddress, QueueWorkers } from './queue-workers';
import { withoutStartUp } from './without-start-up';

const MOST_JOBS = 1_000_000;

const JOB_OPTIONS: JobsOptions = {
  attempts: 2 ** 31 - 1,
  backoff: { type: 'fixed', delay: 1000 },
  stackTraceLimit: 0,
  removeOnComplete: true,
  removeOnFail: true,
};

/**
 * BullMQ has no capacity, and counting before adding would let a burst through. So a job first reserves its place.
 * KEYS: the reservations, then BullMQ's waiting, prioritized and delayed jobs.
 * ARGV: the start of a job's key, the job's id, the capacity, the reservation's lifetime.
 */
const RESERVE = new Script<'reserved' | 'known' | 'full'>(
  'reserve',
  `${READ_CLOCK}
if redis.call('EXISTS', ARGV[1] .. ARGV[2]) == 1 then return 'known' end
redis.call('ZREMRANGEBYSCORE', KEYS[1], '-inf', now)
local room = ARGV[3] - redis.call('LLEN', KEYS[2]) - redis.call('ZCARD', KEYS[3]) - redis.call('ZCARD', KEYS[4])
if redis.call('ZCARD', KEYS[1]) >= room then
  for _, id in ipairs(redis.call('ZRANGE', KEYS[1], 0, -1)) do
    if id == ARGV[2] or redis.call('EXISTS', ARGV[1] .. id) == 1 then redis.call('ZREM', KEYS[1], id) end
  end
  if redis.call('ZCARD', KEYS[1]) >= room then return 'full' end
end
redis.call('ZADD', KEYS[1], now + ARGV[4], ARGV[2])
redis.call('PEXPIRE', KEYS[1], ARGV[4])
return 'reserved'`,
);

export class RedisQueue implements JobQueue {
  /** Each rides on a connection of the backend's, and holds nothing that must be closed. */
  private readonly producers = new WeakMap<Client, Queue<Job>>();

  constructor(
    private readonly address: QueueAddress,
    private readonly commands: Commands,
    private readonly writes: Writes,
    private readonly workers: QueueWorkers,
    private readonly timeout: number,
  ) {}

  add({ id, payload }: Job, options: JobOptions = {}): Promise<boolean> {
    const job = { id, payload };
    // BullMQ sends the job as JSON.
    return this.writes.inTurn(keyOf(this.address, jobIdOf(id)), [JSON.stringify(job)], (run) =>
      this.reserveAndAdd(job, options, run),
    );
  }

  async remove(id: string): Promise<void> {
    const jobId = jobIdOf(id);
    await this.writes.run(keyOf(this.address, jobId), [], (client) => this.producer(client).remove(jobId));
  }

  work(handler: (job: Job) => Promise<void>, { concurrency }: { concurrency: number }): JobWorker {
    return this.workers.start(this.address, handler, concurrency);
  }

  private async reserveAndAdd(
    job: Job,
    { priority = 3, delay = 0, capacity = Infinity }: JobOptions,
    run: (send: Send<unknown>) => Promise<unknown>,
  ): Promise<boolean> {
    const jobId = jobIdOf(job.id);
    const keys = ['reserved', ...WAITING_KEYS].map((part) => keyOf(this.address, part));
    const place = await this.commands.run((client) =>
      RESERVE.run(client, keys, keyOf(this.address, ''), jobId, Math.min(capacity, MOST_JOBS), 2 * this.timeout),
    );
    if (place !== 'reserved') return place === 'known';
    // Every job has a priority, because BullMQ takes those without one first.
    const options = { ...JOB_OPTIONS, jobId, priority, delay: Math.max(0, Math.ceil(delay)) };
    try {
      await run((client) => this.producer(client).add('job', job, options));
    } finally {
      this.commands.run((client) => client.zrem(keyOf(this.address, 'reserved'), jobId)).catch(ignore);
    }
    return true;
  }

  private producer(client: Client): Queue<Job> {
    let queue = this.producers.get(client);
    if (!queue) {
      // BullMQ tries its start-up commands once, and stays broken if one fails. So it gets none.
      queue = new Queue<Job>(this.address.name, {
        connection: withoutStartUp(client),
        prefix: this.address.prefix,
        skipWaitingForReady: true,
        skipVersionCheck: true,
        skipMetasUpdate: true,
      });
      this.producers.set(client, queue.on('error', ignore));
    }
    return queue;
  }
}

/** A job's key sits beside BullMQ's own, such as `wait` and `meta`. */
function jobIdOf(id: string): string {
  return `job-${id}`;
}
