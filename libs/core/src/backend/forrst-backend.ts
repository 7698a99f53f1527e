/**
 * The state that nodes share, as a few atomic primitives. Durations are milliseconds. Each operation is atomic on one
 * key and promises nothing across keys. A store that is unreachable or full rejects promptly with an `UNAVAILABLE`
 * `ForrstError`; a value that it could never take, with `details.too_large`. Also the token to inject the configured backend by.
 */
export abstract class ForrstBackend {
  /** Called once per application, before any other use. Must resolve even while the store is unreachable. */
  abstract open(): Promise<void>;
  abstract close(): Promise<void>;
  /** The store's clock, in milliseconds since the epoch: the one that all nodes agree on. */
  abstract now(): Promise<number>;
  abstract records(table: string): RecordTable;
  abstract counters(table: string): CounterTable;
  abstract indexes(table: string): IndexTable;
  abstract queue(name: string): JobQueue;
  /** Delivers at most once, to those who are subscribed now. */
  abstract publish(channel: string, message: string): Promise<void>;
  /**
   * Resolves, with the function that unsubscribes, once messages will arrive or the store is known to be unreachable.
   * `onGap` is called whenever delivery resumes after a time in which messages may have been lost.
   */
  abstract subscribe(channel: string, onMessage: (message: string) => void, onGap?: () => void): Promise<() => void>;
  /** True if no other application uses the store, so that what only other nodes would read need not be written. */
  readonly isPrivate?: boolean;
  /** If present, the health function reports it as the component `backend`. */
  health?(): Promise<BackendHealth>;
}

export interface BackendHealth {
  status: 'healthy' | 'degraded' | 'unhealthy';
  message?: string;
}

export interface Retention {
  ttl: number;
  /**
   * Whose entry this is; a later write that names no owner leaves it theirs. A store with bounds of its own keeps a
   * reserve for the others when one owner has filled it. Any other store ignores this.
   */
  owner?: string;
  /** The record is a convenience, such as a cache entry, and may be dropped early to make room. */
  evictable?: boolean;
}

export type SwapResult<T> = { swapped: true } | { swapped: false; current: T | undefined };

export interface RecordTable {
  get(key: string): Promise<string | undefined>;
  set(key: string, value: string, retention: Retention): Promise<void>;
  delete(key: string): Promise<void>;
  /**
   * Writes `next` only if the key holds `expected`; `undefined` means absent on either side.
   * A lease is taken by swapping from absent, renewed by swapping to the same value, and released by swapping to absent.
   */
  swap(
    key: string,
    expected: string | undefined,
    next: string | undefined,
    retention: Retention,
  ): Promise<SwapResult<string>>;
}

export interface CounterState {
  /** False when the limit would have been passed; the counter is then unchanged. */
  accepted: boolean;
  value: number;
  /** The full `ttl` for a counter that does not exist. */
  expiresIn: number;
}

export interface CounterTable {
  /**
   * Adds `amount`, which may be fractional. Only a positive amount creates a counter, and it lives for `ttl` from then.
   * Zero reads it. A negative amount takes back, down to zero.
   */
  add(key: string, amount: number, options: { ttl: number; limit?: number; owner?: string }): Promise<CounterState>;
}

/** Exclusive bounds on members. */
export interface IndexBounds {
  after?: string;
  before?: string;
}

/** Each key holds a set of ASCII strings, in byte order. Every member expires on its own. */
export interface IndexTable {
  /** Adds the member, or gives it a new `ttl`. Returns false, adding nothing, if the key already holds `capacity` others. */
  add(key: string, member: string, options: { ttl: number; capacity?: number; owner?: string }): Promise<boolean>;
  /** Returns whether the member was there. */
  remove(key: string, member: string): Promise<boolean>;
  range(key: string, query: IndexBounds & { limit: number; descending?: boolean }): Promise<string[]>;
  count(key: string, bounds?: IndexBounds): Promise<number>;
}

export interface Job {
  /** Letters, digits, `_` and `-`, starting with a letter. */
  id: string;
  payload: string;
}

export interface JobOptions {
  /** 1 (first) to 5 (last); default 3. Equal priorities keep their order. */
  priority?: number;
  delay?: number;
  /** Refuse the job if this many are already waiting or delayed. */
  capacity?: number;
  /** As in `Retention`. */
  owner?: string;
}

export interface JobWorker {
  /** Takes no further job, and resolves when the handlers in progress have settled. */
  close(): Promise<void>;
}

/** Delivers at least once: a job whose handler rejects, or whose process dies, is delivered again. */
export interface JobQueue {
  /** Returns false if the queue is at capacity. Adding the id of an unfinished job changes nothing. */
  add(job: Job, options?: JobOptions): Promise<boolean>;
  /** Drops the job unless a worker has taken it. */
  remove(id: string): Promise<void>;
  work(handler: (job: Job) => Promise<void>, options: { concurrency: number }): JobWorker;
}
