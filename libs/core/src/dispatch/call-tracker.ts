import { setMaxListeners } from 'node:events';
import { ForrstError } from '../../../protocol/src';
import type { Call } from '../call/call';
import type { FunctionDefinition } from '../functions/function-definition';
import { logger } from '../support/log';

/** Knows the calls whose work has not stopped yet, and ends them at shutdown. */
export class CallTracker {
  /** From the start of the shutdown delay. */
  isLeaving = false;
  isDraining = false;
  // A Set would be rehashed whenever it empties, which on a quiet server is after every call.
  private readonly calls: Call[] = [];
  private readonly controller = new AbortController();
  private readonly watchers = new Set<(settled: Call) => void>();
  private onEmpty: (() => void) | undefined;

  constructor() {
    setMaxListeners(0, this.controller.signal);
  }

  get closing(): AbortSignal {
    return this.controller.signal;
  }

  add(call: Call): void {
    call.trackedAt = this.calls.push(call) - 1;
  }

  remove(call: Call): void {
    const last = this.calls.pop() as Call;
    if (last !== call) this.calls[(last.trackedAt = call.trackedAt)] = last;
    if (this.watchers.size > 0) for (const watcher of this.watchers) watcher(call);
    if (this.calls.length === 0) this.onEmpty?.();
  }

  whenSettled(select: (fn: FunctionDefinition) => boolean, signal: AbortSignal): Promise<boolean> {
    const awaited = new Set(this.calls.filter(({ fn }) => select(fn.definition)));
    if (awaited.size === 0 || signal.aborted) return Promise.resolve(awaited.size === 0);
    return new Promise((resolve) => {
      const finish = (): void => {
        this.watchers.delete(watcher);
        signal.removeEventListener('abort', finish);
        resolve(awaited.size === 0);
      };
      const watcher = (settled: Call): void => {
        if (awaited.delete(settled) && awaited.size === 0) finish();
      };
      this.watchers.add(watcher);
      signal.addEventListener('abort', finish);
    });
  }

  async drain(drainTimeout: number, gracePeriod: number): Promise<void> {
    this.isLeaving = this.isDraining = true;
    this.controller.abort(shuttingDown());
    if (await this.emptied(drainTimeout)) return;
    for (const call of [...this.calls])
      call.lifecycle.shutDown(shuttingDown(call.work.started || call.deferred !== undefined));
    if (await this.emptied(gracePeriod)) return;
    const names = new Set(this.calls.map(({ fn }) => fn.definition.name));
    logger.warn(`Shutting down although work of ${[...names].join(', ')} has not stopped`);
  }

  private emptied(timeout: number): Promise<boolean> {
    if (this.calls.length === 0) return Promise.resolve(true);
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, timeout, false);
      const onEmpty = (): void => {
        clearTimeout(timer);
        resolve(true);
      };
      this.onEmpty = onEmpty;
    });
  }
}

/** A caller may repeat any call that has not `started`, and the error says so. */
export function shuttingDown(started = true): ForrstError {
  const details = started ? undefined : { reason: 'shutdown', started };
  return new ForrstError('UNAVAILABLE', 'The server is shutting down', { details });
}
