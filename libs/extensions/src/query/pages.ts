import type { JsonObject } from '../../../protocol/src';
import type { CursorPlace } from './cursor-seal';
import type { QueryFilterGroup, QueryRange, QuerySort, QuerySource } from './forrst-query';
import { ascending, type QueryModel } from './query-model';
import type { Bound } from './read-pagination';
import { idOf, positionFromProperties } from './values';

export interface Page {
  readonly rows: readonly object[];
  readonly pagination: JsonObject;
}

/** What every style of page is cut from. */
export interface Listing extends Pick<QueryRange, 'filters' | 'sorts' | 'limit'> {
  readonly model: QueryModel;
  readonly source: QuerySource;
  readonly signal: AbortSignal;
}

export async function offsetPage(listing: Listing, offset: number): Promise<Page> {
  const { model, source, filters, limit, signal } = listing;
  const { rows, hasMore } = await read(listing, { offset });
  let total: number | undefined;
  if (model.paging.total && source.count) {
    signal.throwIfAborted();
    const endsHere = !hasMore && (rows.length > 0 || offset === 0);
    total = endsHere ? offset + rows.length : await source.count(filters);
  }
  return { rows, pagination: { limit, offset, ...(total !== undefined && { total }), has_more: hasMore } };
}

export async function cursorPage(
  listing: Listing,
  { isBackward, position }: CursorPlace,
  toCursor: (place: CursorPlace) => string,
): Promise<Page> {
  const { source, sorts, limit } = listing;
  const { rows, hasMore } = await read(listing, { after: position }, isBackward);
  const beyond = (row: object | undefined, isBackward: boolean): string =>
    toCursor({ isBackward, position: row && (source.positionOf?.(row) ?? positionFromProperties(row, sorts)) });
  const cameFromAPage = position !== undefined;
  const [hasPrevious, hasNext] = isBackward ? [hasMore, cameFromAPage] : [cameFromAPage, hasMore];
  const pagination = {
    limit,
    next_cursor: hasNext ? beyond(rows.at(-1), false) : null,
    prev_cursor: hasPrevious ? beyond(rows[0], true) : null,
    has_more: hasMore,
  };
  return { rows, pagination };
}

export async function keysetPage(listing: Listing, bounds: readonly Bound[]): Promise<Page> {
  const { root } = listing.model;
  const [first] = bounds;
  const isByTime = first !== undefined && bounds.every(({ attribute }) => attribute !== root.id);
  const sorts = [...(isByTime ? [ascending(first.attribute)] : []), ascending(root.id)];
  const isBackward = first !== undefined && bounds.every(({ side }) => side === 'upper');
  const within = bounds.length > 0 ? [groupOf(bounds, 'within')] : [];
  const { rows, hasMore } = await read({ ...listing, sorts, filters: [...listing.filters, ...within] }, {}, isBackward);

  const hasRowsBeyond = async (side: Bound['side']): Promise<boolean> => {
    const passed = bounds.filter((bound) => bound.side === side);
    if (passed.length === 0) return false;
    const filters = [...listing.filters, groupOf(passed, 'beyond')];
    return (await read({ ...listing, sorts, filters, limit: 0 }, {}, side === 'lower')).hasMore;
  };
  const [oldest, newest] = [rows[0], rows.at(-1)];
  const pagination = {
    limit: listing.limit,
    newest_id: newest ? idOf(newest, root) : null,
    oldest_id: oldest ? idOf(oldest, root) : null,
    has_newer: (hasMore && !isBackward) || (await hasRowsBeyond('upper')),
    has_older: (hasMore && isBackward) || (await hasRowsBeyond('lower')),
    has_more: hasMore,
  };
  return { rows, pagination };
}

/** Asks for one row more than the page holds, to learn whether the list goes on. */
export async function read(
  { source, filters, sorts, limit, signal }: Listing,
  { after, offset = 0 }: Partial<Pick<QueryRange, 'after' | 'offset'>>,
  isBackward = false,
): Promise<{ rows: object[]; hasMore: boolean }> {
  signal.throwIfAborted();
  const order = isBackward ? sorts.map(reversed) : sorts;
  const found = await source.rows({ filters, sorts: order, after, offset, limit: limit + 1 });
  const rows = found.slice(0, limit);
  return { rows: isBackward ? rows.reverse() : rows, hasMore: found.length > limit };
}

function reversed({ attribute, direction }: QuerySort): QuerySort {
  return { attribute, direction: direction === 'asc' ? 'desc' : 'asc', nulls: 'first' };
}

const BOUND_OPERATORS = {
  within: { lower: 'greater_than', upper: 'less_than' },
  beyond: { lower: 'less_than_or_equal_to', upper: 'greater_than_or_equal_to' },
} as const;

/** The rows within all of the bounds, or beyond any of them. */
function groupOf(bounds: readonly Bound[], where: keyof typeof BOUND_OPERATORS): QueryFilterGroup {
  const boolean = where === 'within' ? 'and' : 'or';
  return {
    path: [],
    filters: bounds.map(({ side, ...rest }) => ({ ...rest, operator: BOUND_OPERATORS[where][side], boolean })),
  };
}
