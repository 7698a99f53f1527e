import { holds, keywordOf, type JsonType, type Shape } from './shapes';

/** For each type, the keywords of its lower and upper bound. */
const BOUNDS: Partial<Record<JsonType, [lower: string, upper: string]>> = {
  number: ['minimum', 'maximum'],
  string: ['minLength', 'maxLength'],
  array: ['minItems', 'maxItems'],
  object: ['minProperties', 'maxProperties'],
};

/** Keywords whose meanings are not compared: any new or changed one counts as stricter. */
const OPAQUE: Partial<Record<JsonType, string[]>> = {
  number: ['multipleOf'],
  string: ['pattern', 'format'],
  array: ['uniqueItems', 'contains'],
  object: ['propertyNames', 'patternProperties', 'dependencies', 'dependentRequired', 'dependentSchemas'],
};
const OPAQUE_FOR_ALL = ['not', 'if', 'then', 'else'];

interface Bound {
  keyword: string;
  limit: number;
  /** The limit, turned so that more is stricter. */
  strictness: number;
  isExclusive: boolean;
}

/** The constraints of `after` that a value of `before` may break, as text. Both have the same type. */
export function addedConstraints(before: Shape, after: Shape, areIntegers: boolean): string[] {
  const bounds = ([0, 1] as const).flatMap((side) => {
    const [old, now] = [strictestBound(before, side, areIntegers), strictestBound(after, side, areIntegers)];
    if (!now || (old && compareBounds(now, old) <= 0)) return [];
    return `${now.keyword} ${now.limit}${old && !before.values ? ` (was ${old.keyword} ${old.limit})` : ''}`;
  });
  const opaque = [...(OPAQUE[after.type] ?? []), ...(after.type === 'null' ? [] : OPAQUE_FOR_ALL)].flatMap((keyword) =>
    keywordOf(after, keyword)
      .filter((value) => value !== false && !isImplied(before, keyword, value))
      .map((value) => `${keyword} ${JSON.stringify(value)}`),
  );
  return [...bounds, ...opaque];
}

function isImplied(before: Shape, keyword: string, value: unknown): boolean {
  const known = keywordOf(before, keyword);
  if (keyword !== 'multipleOf') return holds(known, value);
  const divides = (number: unknown): boolean => Number.isInteger(Number(number) / Number(value));
  return known.some(divides) || (before.values?.every(divides) ?? false);
}

const compareBounds = (a: Bound, b: Bound): number =>
  a.strictness - b.strictness || Number(a.isExclusive) - Number(b.isExclusive);

function strictestBound(shape: Shape, side: 0 | 1, areIntegers: boolean): Bound | undefined {
  const inclusive = BOUNDS[shape.type]?.[side];
  if (!inclusive) return undefined;
  const sign = side === 0 ? 1 : -1;
  const toBound = (keyword: string, limit: number): Bound => {
    const isExclusive = keyword !== inclusive;
    if (!areIntegers) return { keyword, limit, strictness: sign * limit, isExclusive };
    const strictness = isExclusive ? Math.floor(sign * limit) + 1 : Math.ceil(sign * limit);
    return { keyword, limit, strictness, isExclusive: false };
  };
  const keywords =
    shape.type === 'number' ? [inclusive, side === 0 ? 'exclusiveMinimum' : 'exclusiveMaximum'] : [inclusive];
  const stated = keywords.flatMap((keyword) =>
    keywordOf(shape, keyword).flatMap((limit) => (typeof limit === 'number' ? toBound(keyword, limit) : [])),
  );
  const [byValues] = (shape.values ?? []).map((value) => toBound(inclusive, sizeOf(value))).sort(compareBounds);
  const all = [...stated, ...(byValues ? [byValues] : [])];
  // No length is below zero anyway.
  return all
    .filter(({ limit }) => shape.type === 'number' || side === 1 || limit > 0)
    .sort(compareBounds)
    .at(-1);
}

function sizeOf(value: unknown): number {
  if (typeof value === 'number') return value;
  return typeof value === 'string' ? [...value].length : Object.keys(value as object).length;
}
