import { z } from 'zod';
import type { QueryAttribute, QueryValue } from './forrst-query';
import type { OptionReader, Path } from './option-reader';
import type { QueryValueType } from './operators';
import { toInteger } from './values';

const MAX_TEXT = 1000;
const MAX_WILDCARDS = 16;
/** No database stores these. */
const NUL_OR_HALF_A_PAIR = /[\0\p{Surrogate}]/u;

const day = z.iso.date();
const instant = z.iso.datetime({ offset: true });

interface OperandType {
  expected: string;
  read(value: unknown): QueryValue | undefined;
}

const TYPES: Record<QueryValueType, OperandType> = {
  string: {
    expected: `a string of at most ${MAX_TEXT} characters, with no NUL and no lone surrogate`,
    read: (value) =>
      typeof value === 'string' && value.length <= MAX_TEXT && !NUL_OR_HALF_A_PAIR.test(value) ? value : undefined,
  },
  integer: { expected: 'a whole number', read: (value) => (Number.isSafeInteger(value) ? Number(value) : undefined) },
  number: { expected: 'a number', read: (value) => (typeof value === 'number' ? value : undefined) },
  boolean: { expected: 'true or false', read: (value) => (typeof value === 'boolean' ? value : undefined) },
  date: { expected: 'a date such as "2031-04-06"', read: readDay },
  timestamp: { expected: 'a date, or a timestamp with a zone such as "2031-04-06T08:00:00Z"', read: readInstant },
  json: { expected: 'absent', read: () => undefined },
};

const INTEGER_ID: OperandType = {
  expected: 'an id such as "42"',
  read(value) {
    if (typeof value !== 'string') return TYPES.integer.read(value);
    return /^-?\d{1,19}$/.test(value) && BigInt.asIntN(64, BigInt(value)) === BigInt(value)
      ? toInteger(value)
      : undefined;
  },
};

export function readOperand(
  reader: OptionReader,
  value: unknown,
  path: Path,
  { name, type }: QueryAttribute,
): QueryValue | undefined {
  const operand = name === 'id' && type === 'integer' ? INTEGER_ID : TYPES[type];
  const hint = value === null ? '. Test for null with is_null' : '';
  return operand.read(value) ?? reader.refuse(path, `A value for ${name} must be ${operand.expected}${hint}`);
}

/** Splits a `like` pattern at its wildcards, and undoes its escapes. */
export function readPattern(reader: OptionReader, pattern: string, path: Path): string[] | undefined {
  const parts = [''];
  for (const [token, escaped] of pattern.matchAll(/\\([%_\\])|[^]/g)) {
    if (token === '\\') return reader.refuse(path, 'In a pattern, a backslash must be followed by %, _ or a backslash');
    if (token === '%') parts.push('');
    else parts.push(`${parts.pop()}${escaped ?? token}`);
  }
  return parts.length - 1 <= MAX_WILDCARDS
    ? parts
    : reader.refuse(path, `A pattern may hold at most ${MAX_WILDCARDS} wildcards`);
}

function readDay(value: unknown): string | undefined {
  const { data } = day.safeParse(value);
  return data?.startsWith('0000') ? undefined : data;
}

function readInstant(value: unknown): Date | undefined {
  if (typeof value !== 'string') return undefined;
  // PHP and Java also write an offset without its colon.
  const text = readDay(value) ?? instant.safeParse(value.toUpperCase().replace(/([+-]\d\d)(\d\d)$/, '$1:$2')).data;
  const time = new Date(text ?? NaN);
  return time.getUTCFullYear() >= 1 && time.getUTCFullYear() <= 9999 ? time : undefined;
}
