import type { Job, JobWorker } from '../../../core/src';
import type { Clients } from '../connection/clients';
import { FaultLog, logger, messageOf } from '../connection/faults';
import { succeedsWithin } from '../connection/within';
import type { RedisSettings } from '../redis-options';
import { PacedWorker, RETRY_DELAY } from './paced-worker';
import { WorkerConnections } from './worker-connections';

export interface QueueAddress {
  prefix: string;
  name: string;
}

type Handler = (job: Job) => Promise<void>;

/** The workers that a backend has started, so that none outlives it. */
export class QueueWorkers {
  private readonly open = new Set<QueueWorker>();

  constructor(
    private readonly clients: Clients,
    private readonly settings: RedisSettings,
  ) {}

  start(address: QueueAddress, handler: Handler, concurrency: number): JobWorker {
    const connections = new WorkerConnections(this.clients.forWorker());
    const worker = new QueueWorker(connections, address, handler, concurrency, this.settings);
    this.open.add(worker);
    return { close: () => worker.close().finally(() => this.open.delete(worker)) };
  }

  /** Waits for no handler. The job of one that is still running is delivered again. */
  async abandon(): Promise<void> {
    const workers = [...this.open];
    this.open.clear();
    await Promise.all(workers.map((worker) => worker.abandon()));
  }
}

class QueueWorker {
  private readonly worker: PacedWorker;
  private readonly handling = new Set<Promise<void>>();

  constructor(
    private readonly connections: WorkerConnections,
    private readonly address: QueueAddress,
    private readonly handler: Handler,
    concurrency: number,
    private readonly settings: RedisSettings,
  ) {
    this.worker = new PacedWorker(address.name, ({ data }) => this.handle(data), {
      connection: connections.main,
      prefix: address.prefix,
      concurrency,
      lockDuration: settings.jobLease,
      stalledInterval: Math.ceil(settings.jobLease / 3),
      // Whoever queued a job decides when to give up on it.
      maxStalledCount: Number.MAX_SAFE_INTEGER,
      runRetryDelay: RETRY_DELAY,
      // BullMQ tries this once, and stays broken if it fails. The price is that delays are kept to the second.
      skipVersionCheck: true,
    });
    const faults = new FaultLog(`Working on the queue ${address.name} failed`);
    this.worker.on('error', (error) => {
      // An outage is reported once, by the connection for commands.
      if (connections.main.status === 'ready' && !this.worker.closing) faults.warn(error);
    });
  }

  /** BullMQ's own `close` would wait for Redis however long it is down. */
  async close(): Promise<void> {
    const closed = this.worker.close();
    do {
      await Promise.allSettled(this.handling);
      await succeedsWithin(this.settings.timeout, closed);
    } while (this.handling.size > 0);
    await this.abandon();
  }

  async abandon(): Promise<void> {
    this.worker.abandon();
    await this.connections.close(this.settings.timeout);
  }

  private async handle(job: Job): Promise<void> {
    const handled = Promise.resolve().then(() => this.handler(job));
    this.handling.add(handled);
    try {
      await handled;
    } catch (error) {
      logger.warn(`Job ${job.id} of the queue ${this.address.name} failed and will run again: ${messageOf(error)}`);
      // BullMQ gives some error names a meaning, and stores the message. Early releases of 5 store every stack too.
      throw Object.assign(new Error('The handler failed', { cause: error }), { stack: undefined });
    } finally {
      this.handling.delete(handled);
    }
  }
}
