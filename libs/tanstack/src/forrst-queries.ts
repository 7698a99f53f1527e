import type {
  AnyContract,
  ArgumentsOf,
  CallOptions,
  ChunkOf,
  ExtensionOptions,
  ResultOf,
  StreamOptions,
} from '../../client/src';
import type { BareNameOf, Given, NameOf, VersionOf } from '../../client/src/wiring';
import type { Cursor, InfiniteObject, Key, MutationObject, QueryObject } from './option-objects';

export interface ForrstQueriesOptions {
  /** The first member of every key. Services that share a `QueryClient` need one each. Default `forrst`. */
  keyPrefix?: string;
}

/** The signal is TanStack's. */
export type QueryCallOptions = Omit<CallOptions, 'signal'>;

export interface PageCallOptions extends QueryCallOptions {
  extensions?: ExtensionOptions & { query?: { pagination?: { limit?: number; cursor?: Cursor; offset?: never } } };
}

export interface StreamCallOptions extends Omit<StreamOptions, 'signal'> {
  /** Keeps only this many of the latest chunks. Default: all. */
  maxChunks?: number;
}

export interface MutationCallOptions<Arguments> extends Omit<CallOptions, 'idempotencyKey'> {
  /** Asked once for each mutation, however often that is retried. */
  idempotencyKey?: (args: Arguments) => string;
}

/** The symbol is TanStack's `skipToken`. */
type OrSkipped<Arguments> = Given<Arguments> | symbol;

/** `void` lets `mutate()` go without arguments where none is required. */
type Variables<Arguments> = Record<never, never> extends Arguments ? Arguments | void : Arguments;

/** Makes option objects for TanStack Query. `options` are those of the call; spread the object to add TanStack's. */
export interface ForrstQueries<C = AnyContract> {
  /** For `useQuery`. The data is the result. */
  queryOptions<N extends BareNameOf<C>>(this: void, name: N): QueryObject<ResultOf<C, N>>;
  queryOptions<N extends NameOf<C>, V extends VersionOf<C, N> = never>(
    this: void,
    name: N,
    args: OrSkipped<ArgumentsOf<C, N, V>>,
    options?: QueryCallOptions & { version?: V },
  ): NoInfer<QueryObject<ResultOf<C, N, V>>>;

  /** For `useInfiniteQuery`. Pages through a `@Queryable` function by its cursors. */
  infiniteOptions<N extends BareNameOf<C>>(this: void, name: N): InfiniteObject<ResultOf<C, N>>;
  infiniteOptions<N extends NameOf<C>, V extends VersionOf<C, N> = never>(
    this: void,
    name: N,
    args: OrSkipped<ArgumentsOf<C, N, V>>,
    options?: PageCallOptions & { version?: V },
  ): NoInfer<InfiniteObject<ResultOf<C, N, V>>>;

  /** For `useQuery`. The data is the chunks so far, and the query is fetching until the stream ends. */
  streamOptions<N extends BareNameOf<C>>(this: void, name: N): QueryObject<ChunkOf<C, N>[]>;
  streamOptions<N extends NameOf<C>, V extends VersionOf<C, N> = never>(
    this: void,
    name: N,
    args: OrSkipped<ArgumentsOf<C, N, V>>,
    options?: StreamCallOptions & { version?: V },
  ): NoInfer<QueryObject<ChunkOf<C, N, V>[]>>;

  /** For `useMutation`. The variables are the arguments. */
  mutationOptions<N extends NameOf<C>, V extends VersionOf<C, N> = never>(
    this: void,
    name: N,
    options?: MutationCallOptions<NoInfer<ArgumentsOf<C, N, V>>> & { version?: V },
  ): NoInfer<MutationObject<Variables<ArgumentsOf<C, N, V>>, ResultOf<C, N, V>>>;

  /** For filters. Matches the whole service, one function, or its queries whose arguments include `args`. */
  key<N extends NameOf<C>>(this: void, name?: N, args?: NoInfer<Partial<ArgumentsOf<C, N, VersionOf<C, N>>>>): Key;
}
