// Never run. types.slow.ts compiles it: each marked line must fail to compile, and all others must pass.
import {
  QueryClient,
  skipToken,
  useInfiniteQuery,
  useMutation,
  useQueries,
  useQuery,
  useSuspenseQuery,
} from '@tanstack/react-query';
import { createForrstClient } from '../../libs/client/src/index.js';
import { createForrstQueries } from '../../libs/tanstack/src/index.js';

type Page = { data: { id: string }[] };

interface Contract {
  'orders.get': {
    default: '2.0.0';
    versions: {
      '1.0.0': { arguments: { number: number }; result: { cents: number } };
      '2.0.0': {
        arguments: { id: string; full?: boolean };
        result: { total: string };
        errors: { code: 'HELD'; details: { by: string } };
      };
    };
  };
  'orders.count': { arguments: { [key: string]: never }; result: number };
  'orders.list': { arguments: { status?: string }; result: Page };
  'orders.export': { arguments: { year: number }; result: null; chunk: { week: number } };
}

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function typeOf<Actual>(value: Actual): {
  is<Wanted>(...mismatch: Same<Actual, Wanted> extends true ? [] : [never]): void;
};

const shop = createForrstClient<Contract>({ url: '/forrst' });
const { queryOptions, infiniteOptions, streamOptions, mutationOptions, key } = createForrstQueries(shop);
const cache = new QueryClient();

export async function queries(id: string | undefined) {
  const order = queryOptions('orders.get', { id: 'a' });
  const { data, error } = useQuery(order);
  typeOf(data).is<{ total: string } | undefined>();
  if (shop.isError(error, 'orders.get', 'HELD')) typeOf(error.details).is<{ by: string }>();
  typeOf(useSuspenseQuery(queryOptions('orders.count')).data).is<number>();
  typeOf(useQuery({ ...order, retry: 2, select: ({ total }) => total }).data).is<string | undefined>();
  typeOf(useQuery(queryOptions('orders.get', id ? { id } : skipToken)).data).is<{ total: string } | undefined>();
  typeOf(useQuery(queryOptions('orders.get', { number: 1 }, { version: '1.0.0' })).data?.cents).is<
    number | undefined
  >();
  typeOf(useQueries({ queries: [order, queryOptions('orders.count')] })[1].data).is<number | undefined>();
  typeOf(await cache.fetchQuery(order)).is<{ total: string }>();
  typeOf(cache.getQueryData(order.queryKey)).is<{ total: string } | undefined>();
  await cache.invalidateQueries({ queryKey: key() });
  await cache.invalidateQueries({ queryKey: key('orders.get', { full: true }) });

  // @ts-expect-error Data of another type.
  cache.setQueryData(order.queryKey, { total: 1 });
  // @ts-expect-error A wrong name.
  queryOptions('orders.gte', { id: 'a' });
  // @ts-expect-error No arguments.
  queryOptions('orders.get');
  // @ts-expect-error The arguments of another version.
  queryOptions('orders.get', { number: 1 });
  // @ts-expect-error An option of TanStack's among those of the call.
  queryOptions('orders.count', {}, { staleTime: 1 });
  // @ts-expect-error A wrong name in a key.
  key('orders.gte');
  // @ts-expect-error A wrong argument in a key.
  key('orders.get', { id: 1 });
}

export function pagesAndStreams() {
  const list = infiniteOptions('orders.list', {}, { extensions: { query: { sorts: [], pagination: { limit: 5 } } } });
  typeOf(useInfiniteQuery(list).data?.pages).is<Page[] | undefined>();
  typeOf(cache.getQueryData(list.queryKey)?.pages).is<Page[] | undefined>();
  typeOf(useQuery(streamOptions('orders.export', { year: 1 }, { maxChunks: 9 })).data).is<
    { week: number }[] | undefined
  >();

  // @ts-expect-error Pages go by cursor.
  infiniteOptions('orders.list', {}, { extensions: { query: { pagination: { offset: 5 } } } });
  // @ts-expect-error A wrong argument of a stream.
  streamOptions('orders.export', { year: '1' });
}

export async function mutations() {
  const change = useMutation({
    ...mutationOptions('orders.get', { idempotencyKey: ({ id }) => id }),
    onSuccess: (result, args) => typeOf([result.total, args.id]).is<string[]>(),
  });
  typeOf(await change.mutateAsync({ id: 'a' })).is<{ total: string }>();
  useMutation(mutationOptions('orders.count')).mutate();
  useMutation(mutationOptions('orders.get', { version: '1.0.0' })).mutate({ number: 1 });

  // @ts-expect-error No arguments.
  change.mutate();
  // @ts-expect-error A wrong argument.
  change.mutate({ id: 1 });
  // @ts-expect-error One key for every mutation.
  mutationOptions('orders.get', { idempotencyKey: 'k' });
}
