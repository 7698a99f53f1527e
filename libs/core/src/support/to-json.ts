import { StreamableFile } from '@nestjs/common';
import { Readable } from 'node:stream';

const WITHOUT_JSON_FORM = [Map, Set, StreamableFile, Readable, ReadableStream, Response, Blob, ArrayBuffer];

/** Writes a value as the caller sees it: a `Date` in RFC 3339, a `bigint` as a decimal string, `undefined` as null. */
export function toJsonText(value: unknown): string {
  if (value === undefined) return 'null';
  if (hasNoJsonForm(value)) throw new TypeError(`A ${(value as object).constructor.name} cannot be sent as JSON`);
  try {
    return JSON.stringify(value) ?? 'null';
  } catch {
    // A replacer makes stringify several times slower, so only values that need one pay for it.
    return JSON.stringify(value, (_key, member: unknown) => (typeof member === 'bigint' ? member.toString() : member));
  }
}

/** A detached copy of a value, exactly as the caller would receive it. Use it before storing or masking a result. */
export function toJsonValue(value: unknown): unknown {
  return JSON.parse(toJsonText(value));
}

function hasNoJsonForm(value: unknown): boolean {
  if (typeof value === 'function' || typeof value === 'symbol') return true;
  if (typeof value !== 'object' || value === null || value.constructor === Object || 'toJSON' in value) return false;
  return WITHOUT_JSON_FORM.some((type) => value instanceof type);
}
