// One side retries. It is the client, which knows what is safe and what the server advises, unless the application has
// replaced the `retry: false` of an option object.
import type { Query, QueryClient } from '@tanstack/query-core';
import type { FetchContext, MutationContext } from './option-objects';

type ClientRetry = { retry?: false };

export function queryOf({ client, queryKey }: FetchContext): Query | undefined {
  // By identity, since `find` would hash the key once for each query in the cache.
  return (client as QueryClient)
    .getQueryCache()
    .getAll()
    .find((query) => query.queryKey === queryKey);
}

export function retryOfQuery(context: FetchContext): ClientRetry {
  const query = queryOf(context);
  // Without the option, TanStack retries a query three times.
  return query && (query.options.retry ?? true) ? { retry: false } : {};
}

export function retryOfMutation({ client }: MutationContext, variables: unknown): ClientRetry {
  const pending = (client as QueryClient).getMutationCache().findAll({ status: 'pending' });
  return pending.some(({ state, options }) => state.variables === variables && options.retry) ? { retry: false } : {};
}
