import type { CallOptions, ForrstClient } from '../../client/src';
import { collectChunks } from './collect-chunks';
import { atCursor, checkPage, cursorOf } from './cursors';
import type {
  ForrstQueries,
  ForrstQueriesOptions,
  MutationCallOptions,
  PageCallOptions,
  QueryCallOptions,
  StreamCallOptions,
} from './forrst-queries';
import { keyOf } from './keys';
import type { Cursor, FetchContext, Key, MutationContext } from './option-objects';
import { retryOfMutation, retryOfQuery } from './retries';

type Arguments = object | symbol | undefined;
type Fetch<Context> = (args: object | undefined, own: CallOptions, context: Context) => Promise<unknown>;

/** All attempts of one mutation have the same context, though a render between them may have replaced its options. */
const idempotencyKeys = new WeakMap<MutationContext, string | undefined>();

/** Option objects for TanStack Query, in any framework, that call through `client`. */
export function createForrstQueries<Contract>(
  client: ForrstClient<Contract>,
  { keyPrefix = 'forrst' }: ForrstQueriesOptions = {},
): ForrstQueries<Contract> {
  if (typeof client?.call !== 'function')
    throw new TypeError('createForrstQueries needs a client, as createForrstClient gives');
  const untyped = client as unknown as ForrstClient;

  function query<Context extends FetchContext>(
    kind: 'query' | 'infinite' | 'stream',
    name: string,
    args: Arguments,
    options: StreamCallOptions & { version?: string },
    fetch: Fetch<Context>,
  ): object {
    if ((options as CallOptions).signal !== undefined)
      throw new TypeError(`Query of ${name}: TanStack gives the "signal". To stop a query, use its cancelQueries`);
    // Not the headers: keys are shown in tools and saved with the cache, and headers hold credentials.
    const { version, context, extensions, cursor, maxChunks } = options;
    const parts = { kind, version, context, extensions, cursor, maxChunks };
    if (typeof args === 'symbol') return { queryKey: keyOf(keyPrefix, name, parts), queryFn: args, retry: false };
    const queryKey = keyOf(keyPrefix, name, { ...parts, args: args ?? {} });
    // The key's copy, so that a later change to the caller's object does not put other data under this key.
    const sent = (queryKey[2] as { args?: object }).args ?? args;
    const queryFn = (given: Context): Promise<unknown> =>
      fetch(sent, { readOnly: options.readOnly ?? true, signal: given.signal, ...retryOfQuery(given) }, given);
    return { queryKey, queryFn, retry: false };
  }

  function queryOptions(name: string, args?: Arguments, options: QueryCallOptions = {}): object {
    return query('query', name, args, options, (sent, own) => untyped.call(name, sent, { ...options, ...own }));
  }

  function infiniteOptions(name: string, args?: Arguments, options: PageCallOptions = {}): object {
    const fetchPage: Fetch<FetchContext & { pageParam: Cursor }> = async (sent, own, { pageParam }) => {
      const extensions = atCursor(options.extensions, pageParam);
      const page = await untyped.call(name, sent, { ...options, ...own, extensions });
      checkPage(name, page);
      return page;
    };
    return {
      ...query('infinite', name, args, options, fetchPage),
      initialPageParam: options.extensions?.query?.pagination?.cursor ?? null,
      getNextPageParam: (page: unknown) => cursorOf(page, 'next_cursor'),
      getPreviousPageParam: (page: unknown) => cursorOf(page, 'prev_cursor'),
    };
  }

  function streamOptions(name: string, args?: Arguments, options: StreamCallOptions = {}): object {
    const { maxChunks, ...ofCall } = options;
    if (maxChunks !== undefined && !(Number.isInteger(maxChunks) && maxChunks > 0))
      throw new TypeError(`Query of ${name}: option "maxChunks" must be a whole number, 1 or more`);
    return query('stream', name, args, options, (sent, own, context) =>
      collectChunks(untyped.stream(name, sent, { ...ofCall, ...own }), maxChunks ?? Infinity, context),
    );
  }

  function mutationOptions(name: string, { idempotencyKey, ...ofCall }: MutationCallOptions<object> = {}): object {
    if (idempotencyKey !== undefined && typeof idempotencyKey !== 'function')
      throw new TypeError(
        `Mutation of ${name}: option "idempotencyKey" must be a function, since each mutation needs its own key`,
      );
    const mutationFn = (args: object | undefined, context: MutationContext): Promise<unknown> => {
      if (!idempotencyKeys.has(context)) idempotencyKeys.set(context, idempotencyKey?.(args ?? {}));
      const own = { idempotencyKey: idempotencyKeys.get(context), ...retryOfMutation(context, args) };
      return untyped.call(name, args, { ...ofCall, ...own });
    };
    return { mutationKey: key(name), mutationFn, retry: false };
  }

  function key(name?: string, args?: object): Key {
    if (name === undefined) return [keyPrefix];
    return args === undefined ? [keyPrefix, name] : keyOf(keyPrefix, name, { args });
  }

  return { queryOptions, infiniteOptions, streamOptions, mutationOptions, key } as ForrstQueries<Contract>;
}
