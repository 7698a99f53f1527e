import { Worker, type Processor, type WorkerOptions } from 'bullmq';
import type { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Job } from '../../../core/src';
import { ignore } from '../connection/faults';
import { partsOf } from './bullmq-internals';

export const RETRY_DELAY = 500;

/** BullMQ's worker, which neither spins on a refusal nor outlives its backend. */
export class PacedWorker extends Worker<Job, void> {
  constructor(name: string, processor: Processor<Job, void>, options: WorkerOptions) {
    super(name, processor, options);
    const parts = partsOf(this);
    const { connection, blockingConnection } = parts.getBackend?.() ?? parts;
    for (const each of [connection, blockingConnection]) if (each) ignoreErrorsOnceClosed(each);
  }

  /** Stops all timers at once, even if a graceful `close` is under way and stuck. */
  abandon(): void {
    const parts = partsOf(this);
    const connections = parts.getBackend ? [parts.getBackend()] : [parts.blockingConnection, parts.connection];
    for (const part of [this, parts.lockManager, ...connections]) part?.close(true).catch(ignore);
    this.closed = true;
    clearTimeout(parts.extendLocksTimer);
    this.stopStalledChecks();
  }

  /** BullMQ asks again at once when Redis refuses, as it does when out of memory. */
  protected override async moveToActive(
    ...args: Parameters<Worker<Job, void>['moveToActive']>
  ): ReturnType<Worker<Job, void>['moveToActive']> {
    try {
      return await super.moveToActive(...args);
    } catch (error) {
      if (!this.closing) await sleep(RETRY_DELAY);
      throw error;
    }
  }

  /** Wraps each check for stalled jobs. After one, BullMQ 5 sets the timer for the next even if it has closed. */
  protected override async checkConnectionError<T>(check: () => Promise<T>, delay?: number): Promise<T | undefined> {
    try {
      return await super.checkConnectionError(check, delay);
    } finally {
      if (this.closing) setImmediate(() => this.stopStalledChecks());
    }
  }

  private stopStalledChecks(): void {
    const parts = partsOf(this);
    clearTimeout(parts.stalledCheckTimer);
    parts.stalledCheckStopper?.();
  }
}

/** A connection that is closed before Redis was ever reached drops its listeners, and then emits an error. */
function ignoreErrorsOnceClosed(connection: EventEmitter): void {
  const remove = connection.removeAllListeners.bind(connection);
  connection.removeAllListeners = (...args) => remove(...args).on('error', ignore);
}
