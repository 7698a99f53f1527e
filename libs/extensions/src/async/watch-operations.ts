import { ForrstError, type JsonObject } from '../../../protocol/src';
import { repeat } from '../../../support/src/repeat';
import type { Viewer } from '../mechanisms/deferred-work/viewer';
import { isFinal } from '../mechanisms/deferred-work/work-record';
import { statusOf, type Operation } from './operation';
import type { OperationStore } from './operation-store';

/** States kept per operation for a reader that lags. Older ones are dropped; the final one is always the newest. */
const MOST_UNREAD_STATES = 32;
/** Milliseconds between reads that make up for a change whose announcement was lost. */
const RECHECK_INTERVAL = 5000;

export function operationNotFound(id: string): ForrstError {
  return new ForrstError('ASYNC_OPERATION_NOT_FOUND', 'Operation not found or expired', {
    details: { operation_id: id },
  });
}

/** Yields each operation's current state, then each change, and ends when all are final. */
export async function* watchOperations(
  store: OperationStore,
  ids: readonly string[],
  viewer: Viewer,
  stops: readonly AbortSignal[],
): AsyncGenerator<JsonObject> {
  const feed = new Feed(ids);
  const read = async (id: string): Promise<void> => feed.offer(id, await store.get(id));
  // An outage of the backend does not end a watch: the next read catches up.
  const recheck = (id: string): Promise<void> => read(id).catch(() => undefined);
  const cleanups: (() => unknown)[] = [];
  try {
    for (const signal of stops) {
      const stop = (): void => feed.fail(signal.reason as ForrstError);
      signal.addEventListener('abort', stop);
      cleanups.push(() => signal.removeEventListener('abort', stop));
    }
    const found = await Promise.all(ids.map(async (id) => viewer.see(await store.get(id))));
    const missing = ids.find((_id, position) => !found[position]);
    if (missing !== undefined) throw operationNotFound(missing);
    ids.forEach((id, position) => feed.offer(id, found[position]));
    for (const id of feed.unfinished()) {
      cleanups.push(
        await store.subscribe(
          id,
          (operation) => feed.offer(id, operation),
          () => void recheck(id),
        ),
      );
      await read(id);
    }
    cleanups.push(repeat('Watching operations', RECHECK_INTERVAL, () => Promise.all(feed.unfinished().map(recheck))));
    for (let operation = await feed.next(); operation; operation = await feed.next()) yield statusOf(operation);
  } finally {
    for (const cleanup of cleanups) void cleanup();
  }
}

class Feed {
  /** The latest revision of each operation that is not final yet. */
  private readonly revisions: Map<string, number>;
  private readonly unread: Operation[] = [];
  private failure: ForrstError | undefined;
  private wake: (() => void) | undefined;

  constructor(ids: readonly string[]) {
    this.revisions = new Map(ids.map((id) => [id, -1]));
  }

  unfinished(): string[] {
    return [...this.revisions.keys()];
  }

  offer(id: string, operation: Operation | undefined): void {
    const known = this.revisions.get(id);
    if (known === undefined) return;
    if (!operation) return this.fail(operationNotFound(id));
    if (operation.revision <= known) return;
    if (isFinal(operation)) this.revisions.delete(id);
    else this.revisions.set(id, operation.revision);
    const [oldest, ...others] = this.unread.filter((state) => state.id === id);
    if (oldest && others.length + 1 >= MOST_UNREAD_STATES) this.unread.splice(this.unread.indexOf(oldest), 1);
    this.unread.push(operation);
    this.wake?.();
  }

  fail(error: ForrstError): void {
    this.failure ??= error;
    this.wake?.();
  }

  async next(): Promise<Operation | undefined> {
    while (this.unread.length === 0 && this.revisions.size > 0) {
      if (this.failure) throw this.failure;
      await new Promise<void>((resolve) => (this.wake = resolve));
    }
    return this.unread.shift();
  }
}
