import type { QueryAttribute, QueryPosition, QueryRelationship, QuerySort } from './forrst-query';
import type { QueryValueType } from './operators';

/** A value in the form that orders it: text for strings and dates, a number for the rest. */
export type Comparable = string | number | bigint;

export function readProperty(row: object, property: string): unknown {
  if (!property.includes('.')) return (row as Record<string, unknown>)[property];
  return property.split('.').reduce<unknown>((value, name) => (value as Record<string, unknown> | null)?.[name], row);
}

/** Undefined if the row does not hold the relationship at all. */
export function relatedRows(row: object, { property }: QueryRelationship): readonly object[] | undefined {
  const related = readProperty(row, property) as object | object[] | null | undefined;
  if (related === undefined) return undefined;
  return related === null ? [] : Array.isArray(related) ? (related as object[]) : [related];
}

export function idOf(row: object, { id, type }: { id: QueryAttribute; type: string }): string {
  const value = readProperty(row, id.property) as string | number | null | undefined;
  if (value === undefined || value === null || value === '')
    throw new TypeError(`A row of the type "${type}" has no id in its property "${id.property}"`);
  return String(value);
}

/** A number, unless that would lose digits. */
export function toInteger(value: unknown): number | bigint {
  const number = Number(value);
  const isHuge = !Number.isSafeInteger(number) && typeof value !== 'number' && /^-?\d+$/.test(String(value));
  return isHuge ? BigInt(value as string) : number;
}

export function toDay(value: unknown): unknown {
  return value instanceof Date ? value.toJSON()?.slice(0, 10) : value;
}

/** Also reads the forms that drivers and JSON files give: numbers as text, and timestamps as text or numbers. */
export function comparable(type: QueryValueType, value: unknown): Comparable | null {
  if (value === undefined || value === null) return null;
  if (type === 'json') return 0;
  if (type === 'string') return `${value as string}`;
  if (type === 'date') return (toDay(value) as string | undefined) ?? null;
  if (type === 'integer') return nullIfInvalid(toInteger(value));
  return nullIfInvalid(type === 'timestamp' ? new Date(value as Date).getTime() : Number(value));
}

export function valueOf(row: object, { type, property }: QueryAttribute): Comparable | null {
  return comparable(type, readProperty(row, property));
}

export function positionFromProperties(row: object, sorts: readonly QuerySort[]): QueryPosition {
  return sorts.map(({ attribute }) => {
    const value = valueOf(row, attribute);
    if (value === null || typeof value === 'string') return value;
    if (attribute.type === 'timestamp') return new Date(Number(value)).toISOString();
    if (attribute.type === 'boolean') return value !== 0;
    return typeof value === 'number' && Number.isFinite(value) ? value : String(value);
  });
}

/** Text is ordered by code point, as a binary collation orders it. */
export function compare(one: Comparable, other: Comparable): number {
  if (typeof one !== 'string' || typeof other !== 'string') return one < other ? -1 : one > other ? 1 : 0;
  let at = 0;
  while (at < one.length && one.charCodeAt(at) === other.charCodeAt(at)) at++;
  return (one.codePointAt(at) ?? -1) - (other.codePointAt(at) ?? -1);
}

function nullIfInvalid(value: number | bigint): number | bigint | null {
  return Number.isNaN(value) ? null : value;
}
