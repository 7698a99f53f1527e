import { z } from 'zod';
import type { ForrstRequest } from '../../../core/src';
import { ForrstError } from '../../../protocol/src';
import { fromEventId } from '../../../protocol/src/wiring';
import { logger } from '../../../support/src/log';

/** Escaping can triple this, which still fits the header limits of common proxies. */
const MAX_CURSOR_BYTES = 1024;

const fits = (cursor: string): boolean => Buffer.byteLength(cursor) <= MAX_CURSOR_BYTES;

export const cursorOption = z
  .string('cursor must be a string')
  .refine(fits, `cursor must be at most ${MAX_CURSOR_BYTES} bytes`)
  .nullish();

/** The cursor in `Last-Event-ID`. An empty header says that the reader has seen no id. */
export function cursorInHeader({ headers }: ForrstRequest): string | undefined {
  const id = headers['last-event-id'];
  if (!id) return undefined;
  const cursor = typeof id === 'string' ? fromEventId(id) : undefined;
  if (cursor === undefined)
    throw new ForrstError('INVALID_REQUEST', 'Last-Event-ID must be the id of an event, exactly as it was sent');
  if (fits(cursor)) return cursor;
  throw new ForrstError('INVALID_REQUEST', `The cursor in Last-Event-ID must be at most ${MAX_CURSOR_BYTES} bytes`, {
    details: { max_cursor_bytes: MAX_CURSOR_BYTES },
  });
}

/** Works on a chunk's JSON text, so that a cursor can tell nothing that a serialiser or a mask has hidden. */
export function cursorOfChunk(json: string, compute: (chunk: unknown) => unknown, label: string): string {
  const cursor = compute(JSON.parse(json));
  if (typeof cursor === 'string' && fits(cursor)) return cursor;
  const message =
    typeof cursor === 'string'
      ? `A chunk's cursor is too long: the limit is ${MAX_CURSOR_BYTES} bytes`
      : `A chunk's cursor must be a string, but is of type ${typeof cursor}`;
  logger.error(`${label}: ${message}. Change "cursor" in its @Streamable()`);
  throw new ForrstError('INTERNAL_ERROR', message, { retryable: false });
}
