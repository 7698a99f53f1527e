import type { QueryClient } from '@tanstack/query-core';
import type { FetchContext } from './option-objects';
import { queryOf } from './retries';

/** Gives the latest `limit` chunks when the stream ends, and keeps them in the query's data until then. */
export async function collectChunks(
  stream: AsyncIterable<unknown>,
  limit: number,
  context: FetchContext,
): Promise<unknown[]> {
  const { queryKey, signal } = context;
  const query = queryOf(context);
  let chunks: unknown[] = [];
  let timer: ReturnType<typeof setTimeout> | undefined;
  const publish = (): void => {
    timer = undefined;
    if (!signal.aborted) (context.client as QueryClient).setQueryData(queryKey, chunks.slice(-limit));
  };
  // TanStack keeps what was published. It must not pass for the whole stream with the next observer.
  const markIncomplete = (): void => {
    if (chunks.length > 0) query?.invalidate();
  };
  signal.addEventListener('abort', markIncomplete);
  try {
    for await (const chunk of stream) {
      if (chunks.push(chunk) >= 2 * limit) chunks = chunks.slice(-limit);
      // Each update costs as much as the list is long, so chunks that arrive together make one.
      timer ??= setTimeout(publish);
    }
    return chunks.slice(-limit);
  } catch (error) {
    clearTimeout(timer);
    if (!signal.aborted && chunks.length > 0) {
      publish();
      markIncomplete();
    }
    throw error;
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', markIncomplete);
  }
}
