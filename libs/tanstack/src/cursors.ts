import type { ExtensionOptions } from '../../client/src';
import { isJsonObject, type JsonObject } from '../../protocol/src';
import type { PageCallOptions } from './forrst-queries';
import type { Cursor } from './option-objects';

export function atCursor(extensions: PageCallOptions['extensions'], cursor: Cursor): ExtensionOptions {
  const query = extensions?.query;
  return { ...extensions, query: { ...query, pagination: { ...query?.pagination, cursor } } };
}

export function cursorOf(page: unknown, member: 'next_cursor' | 'prev_cursor'): Cursor {
  const cursor = paginationOf(page)[member];
  return typeof cursor === 'string' ? cursor : null;
}

/** Otherwise a list that is paged in another way would seem to end after its first page. */
export function checkPage(name: string, page: unknown): void {
  if ('next_cursor' in paginationOf(page)) return;
  throw new TypeError(
    `Call of ${name}: the result has no meta.pagination.next_cursor. "infiniteOptions" needs a @Queryable function with the pagination style "cursor"`,
  );
}

function paginationOf(page: unknown): JsonObject {
  return isJsonObject(page) && isJsonObject(page.meta) && isJsonObject(page.meta.pagination)
    ? page.meta.pagination
    : {};
}
