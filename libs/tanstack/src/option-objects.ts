// TanStack declares its types twice, for `import` and for `require`, and one copy's classes and symbols do not match
// the other's. An application may see either, so these objects name no class of TanStack's, and keys have both tags.
import type { DataTag } from '@tanstack/query-core';
import type { DataTag as ImportedDataTag } from '@tanstack/query-core' with { 'resolution-mode': 'import' };

export type Key = readonly unknown[];

/** Tells `getQueryData` and `setQueryData` the type of the data. */
export type TaggedKey<Data> = DataTag<Key, Data> & ImportedDataTag<Key, Data>;

/** What TanStack gives a `mutationFn`. `client` is its `QueryClient`. */
export interface MutationContext {
  client: object;
}

/** What TanStack gives a `queryFn`. Having read `signal`, the query is aborted when its last observer leaves. */
export interface FetchContext {
  client: object;
  queryKey: Key;
  signal: AbortSignal;
}

export type Cursor = string | null;

export interface QueryObject<Data> {
  queryKey: TaggedKey<Data>;
  queryFn: (context: FetchContext) => Promise<Data>;
  retry: false;
}

export interface InfiniteObject<Page> {
  queryKey: TaggedKey<{ pages: Page[]; pageParams: Cursor[] }>;
  queryFn: (context: FetchContext & { pageParam: Cursor }) => Promise<Page>;
  initialPageParam: Cursor;
  getNextPageParam: (page: Page) => Cursor;
  getPreviousPageParam: (page: Page) => Cursor;
  retry: false;
}

export interface MutationObject<Arguments, Result> {
  mutationKey: Key;
  mutationFn: (args: Arguments, context: MutationContext) => Promise<Result>;
  retry: false;
}
