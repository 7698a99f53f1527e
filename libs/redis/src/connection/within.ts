export class TimeoutError extends Error {
  readonly code = 'ETIMEDOUT';
}

/** Rejects with `TimeoutError` unless `work` settles in time. */
export function within<T>(timeout: number, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    // After a stall of this process, timers fire before sockets are read. The answer may be there, so look first.
    const timer = setTimeout(
      () => setImmediate(() => reject(new TimeoutError(`No answer within ${timeout} ms`))),
      timeout,
    );
    void work.then(resolve, reject).then(() => clearTimeout(timer));
  });
}

/** Waits until `work` has settled either way, or the time is up. Tells whether it succeeded. */
export function succeedsWithin(timeout: number, work: Promise<unknown>): Promise<boolean> {
  return within(timeout, work).then(
    () => true,
    () => false,
  );
}
