import { setMaxListeners } from 'node:events';
import { ForrstError } from '../../../protocol/src';
import { logger } from '../../../support/src/log';
import type { CallParts } from '../call/call';
import type { FunctionDefinition } from '../functions/function-definition';
import type { TransportHost } from '../transport/forrst-transport';

type Call = CallParts<'work' | 'lifecycle' | 'background'>;

interface Entry {
  call: Call;
  place: number;
}

/** Knows the calls whose work has not stopped yet, and ends them at shutdown. */
export class CallTracker {
  phase: TransportHost['phase'] = 'serving';
  // A Set would be rehashed whenever it empties, which on a quiet server is after every call.
  private readonly entries: Entry[] = [];
  private readonly controller = new AbortController();
  private readonly watchers = new Set<(settled: Call) => void>();
  private onEmpty: (() => void) | undefined;

  constructor() {
    setMaxListeners(0, this.controller.signal);
  }

  get closing(): AbortSignal {
    return this.controller.signal;
  }

  private get calls(): Call[] {
    return this.entries.map(({ call }) => call);
  }

  add(call: Call): Entry {
    const entry = { call, place: this.entries.length };
    this.entries.push(entry);
    return entry;
  }

  remove(entry: Entry): void {
    const last = this.entries.pop() as Entry;
    if (last !== entry) this.entries[(last.place = entry.place)] = last;
    if (this.watchers.size > 0) for (const watcher of this.watchers) watcher(entry.call);
    if (this.entries.length === 0) this.onEmpty?.();
  }

  /** False if shutdown had already begun. */
  leave(): boolean {
    if (this.phase !== 'serving') return false;
    this.phase = 'leaving';
    return true;
  }

  whenSettled(select: (fn: FunctionDefinition) => boolean, signal: AbortSignal): Promise<boolean> {
    const awaited = new Set(this.calls.filter(({ request }) => select(request.definition)));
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
    this.phase = 'draining';
    this.controller.abort(shuttingDown());
    if (await this.emptied(drainTimeout)) return;
    for (const call of this.calls)
      call.lifecycle.shutDown(shuttingDown(call.work.started || call.background !== undefined));
    if (await this.emptied(gracePeriod)) return;
    const names = new Set(this.calls.map(({ request }) => request.definition.name));
    logger.warn(`Shutting down although work of ${[...names].join(', ')} has not stopped`);
  }

  private emptied(timeout: number): Promise<boolean> {
    if (this.entries.length === 0) return Promise.resolve(true);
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
