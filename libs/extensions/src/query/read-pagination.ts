import type { QueryAttribute, QueryValue } from './forrst-query';
import type { OptionReader } from './option-reader';
import type { PaginationStyle } from './query-definition';
import { isFilterable, type Attribute, type Paging } from './query-model';
import { readOperand } from './read-operand';

/** An exclusive limit on the rows of a keyset page. */
export interface Bound {
  readonly side: 'lower' | 'upper';
  readonly attribute: QueryAttribute;
  readonly value: QueryValue;
}

export type PageRequest = { readonly limit: number } & (
  | { readonly style: 'offset'; readonly offset: number }
  | { readonly style: 'cursor'; readonly cursor: string | undefined }
  | { readonly style: 'keyset'; readonly bounds: readonly Bound[] }
);

const PARAMETERS: Record<PaginationStyle, readonly string[]> = {
  offset: ['offset'],
  cursor: ['cursor'],
  keyset: ['after_id', 'before_id', 'since', 'until'],
};

const at = (name: string): string[] => ['pagination', name];

export function readPagination(reader: OptionReader, given: unknown, isSorted: boolean): PageRequest {
  const { paging } = reader.model;
  const offered = paging.styles.flatMap((style) => parametersOf(style, paging));
  const members = reader.object(given, ['pagination'], ['limit', ...offered]);
  const limit = readLimit(reader, members.get('limit') ?? paging.defaultLimit);
  const style = chooseStyle(reader, members, given, isSorted);
  switch (style) {
    case 'offset':
      return { style, limit, offset: readWhole(reader, members.get('offset') ?? 0, 'offset', 0) };
    case 'cursor': {
      const cursor = members.get('cursor');
      if (cursor === undefined || typeof cursor === 'string') return { style, limit, cursor };
      return { style, limit, cursor: reader.refuse(at('cursor'), 'cursor must be a string from an earlier reply') };
    }
    case 'keyset':
      if (isSorted) reader.refuse(['sorts'], 'Keyset pages come oldest first, and take no sorts');
      return { style, limit, bounds: readBounds(reader, members) };
  }
}

function parametersOf(style: PaginationStyle, { time }: Paging): readonly string[] {
  return PARAMETERS[style].filter((name) => time !== undefined || (name !== 'since' && name !== 'until'));
}

/** A parameter with a value decides. Failing that, one that is null does: `{"cursor": null}` asks for a first page. */
function chooseStyle(
  reader: OptionReader,
  members: ReadonlyMap<string, unknown>,
  given: unknown,
  isSorted: boolean,
): PaginationStyle {
  const { styles } = reader.model.paging;
  const [chosen, ...others] = styles.filter((style) => PARAMETERS[style].some((name) => members.has(name)));
  if (others.length > 0) reader.refuse(['pagination'], `Use one style, not ${[chosen, ...others].join(' and ')}`);
  const fitting = styles.filter((style) => !isSorted || style !== 'keyset');
  const hinted = fitting.find((style) => PARAMETERS[style].some((name) => Object.hasOwn(given ?? {}, name)));
  return chosen ?? hinted ?? fitting[0] ?? 'keyset';
}

function readLimit(reader: OptionReader, given: unknown): number {
  const { maxLimit } = reader.model.paging;
  const limit = readWhole(reader, given, 'limit', 1);
  if (limit > maxLimit)
    reader.refuse(at('limit'), `limit must be at most ${maxLimit}`, { requested: limit, max_limit: maxLimit });
  return limit;
}

function readWhole(reader: OptionReader, given: unknown, name: string, least: number): number {
  if (Number.isSafeInteger(given) && (given as number) >= least) return given as number;
  return reader.refuse(at(name), `${name} must be a whole number, ${least} or more`) ?? least;
}

function readBounds(reader: OptionReader, members: ReadonlyMap<string, unknown>): Bound[] {
  const { root, paging } = reader.model;
  const read = (name: string, side: Bound['side'], attribute: Attribute | undefined): Bound[] => {
    if (!attribute || !members.has(name)) return [];
    const isBounded = (each: Attribute): boolean => each === attribute || isFilterable(each);
    if (!reader.attribute(attribute.name, at(name), root, isBounded)) return [];
    const value = readOperand(reader, members.get(name), at(name), attribute);
    return value === undefined ? [] : [{ side, attribute, value }];
  };
  return [
    ...read('after_id', 'lower', root.id),
    ...read('before_id', 'upper', root.id),
    ...read('since', 'lower', paging.time),
    ...read('until', 'upper', paging.time),
  ];
}
