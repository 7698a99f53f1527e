import type { QueryFilter, QueryValue } from './forrst-query';
import { comparable, compare, valueOf, type Comparable } from './values';

type Test = (value: Comparable) => boolean;

/** Folds from the left: `a or b and c` is `(a or b) and c`. */
export function matcherOf(filters: readonly QueryFilter[]): (row: object) => boolean {
  return filters
    .map((filter) => {
      const test = testOf(filter);
      return (row: object): boolean => {
        const value = valueOf(row, filter.attribute);
        return value === null ? filter.operator === 'is_null' : test(value);
      };
    })
    .reduce((before, next, index) =>
      filters[index]?.boolean === 'or' ? (row) => before(row) || next(row) : (row) => before(row) && next(row),
    );
}

function testOf(filter: QueryFilter): Test {
  const operand = (value: QueryValue): Comparable => comparable(filter.attribute.type, value) as Comparable;
  const ordered = (given: QueryValue, holds: (order: number) => boolean): Test => {
    const bound = operand(given);
    return (value) => holds(compare(value, bound));
  };
  switch (filter.operator) {
    case 'is_null':
    case 'is_not_null':
      return () => filter.operator === 'is_not_null';
    case 'equals':
      return ordered(filter.value, (order) => order === 0);
    case 'not_equals':
      return ordered(filter.value, (order) => order !== 0);
    case 'greater_than':
      return ordered(filter.value, (order) => order > 0);
    case 'greater_than_or_equal_to':
      return ordered(filter.value, (order) => order >= 0);
    case 'less_than':
      return ordered(filter.value, (order) => order < 0);
    case 'less_than_or_equal_to':
      return ordered(filter.value, (order) => order <= 0);
    case 'in':
    case 'not_in': {
      const listed = new Set(filter.value.map(operand));
      return (value) => listed.has(value) === (filter.operator === 'in');
    }
    case 'between':
    case 'not_between': {
      const [low, high] = [operand(filter.value[0]), operand(filter.value[1])];
      return (value) => (compare(value, low) >= 0 && compare(value, high) <= 0) === (filter.operator === 'between');
    }
    case 'like':
    case 'not_like':
      return (value) => isLike(value as string, filter.value) === (filter.operator === 'like');
  }
}

/** Takes each part at its earliest place, so no pattern can make it backtrack. */
function isLike(text: string, [first = '', ...rest]: readonly string[]): boolean {
  const last = rest.pop();
  if (last === undefined) return text === first;
  if (!text.startsWith(first)) return false;
  let from = first.length;
  for (const part of rest) {
    const found = text.indexOf(part, from);
    if (found < 0) return false;
    from = found + part.length;
  }
  return text.length - last.length >= from && text.endsWith(last);
}
