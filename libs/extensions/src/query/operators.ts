const NULL_TESTS = ['is_null', 'is_not_null'] as const;
const EQUALITY = ['equals', 'not_equals', 'in', 'not_in', ...NULL_TESTS] as const;
const ORDERED = [
  ...EQUALITY,
  'greater_than',
  'greater_than_or_equal_to',
  'less_than',
  'less_than_or_equal_to',
  'between',
  'not_between',
] as const;

export const OPERATORS = [...ORDERED, 'like', 'not_like'] as const;
export const VALUE_TYPES = ['string', 'integer', 'number', 'boolean', 'timestamp', 'date', 'json'] as const;

export type QueryOperator = (typeof OPERATORS)[number];
export type QueryValueType = (typeof VALUE_TYPES)[number];

export const OPERATORS_BY_TYPE: Readonly<Record<QueryValueType, readonly QueryOperator[]>> = {
  string: OPERATORS,
  integer: ORDERED,
  number: ORDERED,
  timestamp: ORDERED,
  date: ORDERED,
  boolean: EQUALITY,
  json: NULL_TESTS,
};
