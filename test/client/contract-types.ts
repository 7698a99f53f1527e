// Never run. types.slow.ts compiles it: each marked line must fail to compile, and all others must pass.
import {
  createForrstClient,
  ForrstClientError,
  type CallOptions,
  type ForrstClient,
  type ResultOf,
} from '../../libs/client/src';
import type { Observable } from 'rxjs';

interface Contract {
  'orders.create': {
    default: '2.0.0';
    versions: {
      '1.0.0': { arguments: { sku: string }; result: { number: number } };
      '2.0.0': { arguments: { items: string[]; note?: string }; result: { id: string } };
    };
  };
  'orders.count': { default: '1.0.0'; versions: { '1.0.0': { arguments: { [key: string]: never }; result: number } } };
  'orders.next': { versions: { '1.0.0-beta.1': { arguments: { all?: boolean }; result: boolean } } };
  'orders.export': { arguments: { year: number }; result: { rows: number }; chunk?: { week: number } };
  'orders.feed': { arguments: { since?: string }; result: string[]; chunk: string };
}

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function typeOf<Actual>(value: Actual): {
  is<Wanted>(...mismatch: Same<Actual, Wanted> extends true ? [] : [never]): void;
};

export async function typed(shared: CallOptions) {
  const shop = createForrstClient<Contract>({ url: '/forrst' });
  typeOf(await shop.call('orders.create', { items: [] })).is<{ id: string }>();
  typeOf(await shop.call('orders.create', { items: [] }, shared)).is<{ id: string }>();
  typeOf(await shop.call('orders.create', { sku: 'a' }, { ...shared, version: '1.0.0' })).is<{ number: number }>();
  typeOf(await shop.call('orders.count')).is<ResultOf<Contract, 'orders.count'>>();
  typeOf(await shop.call('orders.count', undefined, { deadline: 1 })).is<number>();
  typeOf(await shop.call('orders.next', {}, { version: '1.0.0-beta.1' })).is<boolean>();
  typeOf(await shop.call('orders.export', { year: 1 }, { version: '3.0.0' })).is<{ rows: number }>();
  typeOf(shop.observe('orders.count')).is<Observable<number>>();
  typeOf(shop.observeStream('orders.feed')).is<Observable<string>>();
  typeOf(await (await shop.start('orders.create', { items: [] })).result()).is<{ id: string }>();
  typeOf((await shop.request('orders.count')).extension('caching')?.etag).is<string | undefined>();
  const rows = shop.stream('orders.export', { year: 1 });
  for await (const row of rows) typeOf(row).is<{ week: number }>();
  typeOf(await rows.result()).is<{ rows: number }>();
  typeOf(await shop.stream('orders.feed').result()).is<string[] | null>();

  // @ts-expect-error A wrong name.
  await shop.call('orders.craete', { items: [] });
  // @ts-expect-error A wrong version.
  await shop.call('orders.create', { items: [] }, { version: '3.0.0' });
  // @ts-expect-error No arguments.
  await shop.call('orders.create');
  // @ts-expect-error No arguments, with options.
  await shop.call('orders.create', undefined, {});
  // @ts-expect-error The arguments of a version that is not the default.
  await shop.call('orders.create', { sku: 'a' });
  // @ts-expect-error The arguments of the default, with another version.
  await shop.call('orders.create', { items: [] }, { version: '1.0.0' });
  // @ts-expect-error An argument too many.
  await shop.call('orders.create', { items: [], colour: 'red' });
  // @ts-expect-error An argument for a function that takes none.
  await shop.call('orders.count', { all: true });
  // @ts-expect-error No default version.
  await shop.call('orders.next');
  // @ts-expect-error The result of another version.
  const old: { number: number } = await shop.call('orders.create', { items: [] });
  // @ts-expect-error A wrong argument of a stream.
  shop.stream('orders.export', { year: '1' });
  // @ts-expect-error A wrong option of an extension.
  await shop.call('orders.count', {}, { extensions: { priority: { level: 'urgent' } } });
  // @ts-expect-error A misspelt extension.
  await shop.call('orders.count', {}, { extensions: { dryrun: { enabled: true } } });
  return old;
}

export async function loose() {
  const any = createForrstClient({ url: '/forrst' });
  typeOf(await any.call('a.b')).is<unknown>();
  await any.call('a.b', { a: 1 }, { version: '1.0.0', extensions: { 'urn:acme:forrst:ext:audit': { actor: 'x' } } });
  // @ts-expect-error Arguments are an object.
  await any.call('a.b', 5);
}

interface Failing {
  'books.lend': {
    default: '2.0.0';
    versions: {
      '1.0.0': { arguments: object; result: null; errors: { code: 'LENT'; details: { name: string } } };
      '2.0.0': {
        arguments: object;
        result: null;
        errors:
          | { code: 'LENT'; details: { waiting: number } }
          | { code: 'CLOSED' }
          | { code: 'FORBIDDEN'; details: { fine: number } };
      };
    };
  };
}

export function failures(
  error: unknown,
  library: ForrstClient<Failing>,
  older: ForrstClient<Contract>,
  any: ForrstClient,
) {
  type Undescribed = ForrstClientError['details'];
  if (library.isError(error, 'books.lend', 'LENT')) {
    typeOf(error.code).is<'LENT'>();
    typeOf(error.details).is<{ waiting: number }>();
    throw error satisfies ForrstClientError;
  }
  if (library.isError(error, 'books.lend', 'LENT', { version: '1.0.0' })) typeOf(error.details).is<{ name: string }>();
  if (library.isError(error, 'books.lend', 'CLOSED')) typeOf(error.details).is<Undescribed>();
  if (library.isError(error, 'books.lend', 'RATE_LIMITED')) typeOf(error.details).is<Undescribed>();
  // A guard refuses with this code too.
  if (library.isError(error, 'books.lend', 'FORBIDDEN')) typeOf(error.details).is<{ fine: number } | undefined>();
  if (older.isError(error, 'orders.create', 'OUT_OF_STOCK')) typeOf(error.details).is<Undescribed>();
  if (any.isError(error, 'a.b', 'ANY')) typeOf(error.code).is<'ANY'>();
  if (error instanceof ForrstClientError) {
    if (library.isError(error, 'books.lend', 'LENT')) typeOf(error.details.waiting).is<number>();
    else typeOf(error).is<ForrstClientError>();
  }

  // @ts-expect-error A misspelt code.
  library.isError(error, 'books.lend', 'LNET');
  // @ts-expect-error The code of another version.
  library.isError(error, 'books.lend', 'CLOSED', { version: '1.0.0' });
  // @ts-expect-error A wrong name.
  library.isError(error, 'books.lned', 'LENT');
}
