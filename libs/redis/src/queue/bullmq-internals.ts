// What BullMQ does not publish: the names of its keys, and the parts of a worker.
import type { Worker } from 'bullmq';
import type { EventEmitter } from 'node:events';

/** The keys that hold a queue's jobs until a worker takes them: a list, then two sorted sets. */
export const WAITING_KEYS = ['wait', 'prioritized', 'delayed'];

/** A job's key has its id for `part`. */
export function keyOf({ prefix, name }: { prefix: string; name: string }, part: string): string {
  return `${prefix}:${name}:${part}`;
}

interface Closable {
  close(force: boolean): Promise<void>;
}

/** BullMQ 5 keeps them on the worker, and 6 on its backend. */
interface Connections {
  connection?: Closable & EventEmitter;
  blockingConnection?: Closable & EventEmitter;
}

/** What a worker's own `close` stops only once Redis has answered. Each release of BullMQ has some of these. */
interface Parts extends Connections {
  getBackend?(): Closable & Connections;
  lockManager?: Closable;
  extendLocksTimer?: NodeJS.Timeout;
  stalledCheckTimer?: NodeJS.Timeout;
  stalledCheckStopper?(): void;
}

export function partsOf<Data>(worker: Worker<Data, void>): Parts {
  return worker as unknown as Parts;
}
