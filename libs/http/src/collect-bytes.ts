import { AsyncResource } from 'node:async_hooks';
import type { Readable } from 'node:stream';
import { ByteStore } from '../../support/src/byte-store';

/** Closing a socket with unread input resets it, so this much of an oversize body is read and dropped. */
const MOST_BYTES_DROPPED = 32 * 1024 * 1024;
const LONGEST_DROP = 500;

export type Collected = { bytes: Buffer } | { fault: 'too-large' | 'aborted'; unread: boolean };

/** Reads a stream up to `limit`. `done` runs once, in the caller's async context. */
export function collectBytes(
  stream: Readable,
  declaredLength: number,
  limit: number,
  done: (collected: Collected) => void,
): void {
  const scope = new AsyncResource('ForrstBody');
  const store = new ByteStore(declaredLength || limit);
  let size = 0;
  let dropTimer: NodeJS.Timeout | undefined;
  let isDone = false;

  const finish = (collected: Collected): void => {
    if (isDone) return;
    isDone = true;
    store.clear();
    clearTimeout(dropTimer);
    scope.runInAsyncScope(done, undefined, collected);
  };
  const giveUp = (): void => finish({ fault: 'too-large', unread: true });
  const abort = (): void => finish({ fault: 'aborted', unread: true });

  if (declaredLength > limit) dropTimer = setTimeout(giveUp, LONGEST_DROP);
  stream.on('data', (chunk: Buffer | string) => {
    if (isDone) return;
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
    size += bytes.length;
    if (size > limit) dropTimer ??= setTimeout(giveUp, LONGEST_DROP);
    if (!dropTimer) store.add(bytes);
    else if (size > limit + MOST_BYTES_DROPPED) giveUp();
  });
  stream.on('end', () => {
    if (dropTimer) finish({ fault: 'too-large', unread: false });
    else finish({ bytes: store.take() });
  });
  stream.on('error', abort).on('close', abort);
}
