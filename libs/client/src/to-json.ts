import { jsonPointer } from '../../protocol/src';
import { copyPlainData, isPlainData } from './plain-data';

/** Their content is in no member, so it is lost even if members have been added to them. */
const OPAQUE = /^(Blob|File|FormData|Headers|URLSearchParams|RegExp|Error|(Weak)?(Map|Set)|(Shared)?ArrayBuffer)$/;

/** Writes values as the server does. Throws a `TypeError`, which names the member, for what JSON would lose. */
export function toJson(value: unknown): string {
  if (isPlainData(value, 0)) return JSON.stringify(value);
  const ancestors: { key: string; value: unknown }[] = [];
  return JSON.stringify(value, function (this: Record<string, unknown>, key, member: unknown) {
    if (typeof member === 'bigint') return member.toString();
    while (ancestors.length > 0 && ancestors.at(-1)?.value !== this) ancestors.pop();
    const lost = lossOf(member, this, key);
    if (lost) throw refusal(lost, [...ancestors.map((each) => each.key), key].slice(1));
    if (typeof member === 'object' && member !== null) ancestors.push({ key, value: member });
    return member;
  });
}

/** What the server would read of `value`. */
export function copyAsJson(value: unknown): unknown {
  return isPlainData(value, 0) ? copyPlainData(value) : JSON.parse(toJson(value) ?? 'null');
}

function refusal(lost: string, path: readonly string[]): TypeError {
  const subject = path.length > 0 ? `"${path.at(-1)}"` : 'The arguments';
  const place = path.length > 1 ? ` (at ${jsonPointer(...path)})` : '';
  return new TypeError(`${subject} cannot be sent: JSON has no ${lost}${place}`);
}

/** The name of what would be lost. `member` is what `toJSON` made of `holder[key]`, if it has that method. */
function lossOf(member: unknown, holder: Record<string, unknown>, key: string): string | undefined {
  switch (typeof member) {
    case 'number':
      return Number.isFinite(member) ? undefined : String(member);
    case 'symbol':
      return 'symbol';
    case 'function':
      // In an object it is a method, which is no data.
      return Array.isArray(holder) ? 'function' : undefined;
    case 'object':
      if (member === null) return isInvalidDate(holder[key]) ? 'invalid Date' : undefined;
      return Array.isArray(member) ? undefined : lossOfObject(member);
    default:
      return undefined;
  }
}

/** Goes by tags and methods, since a value may come from another realm and Node's classes cannot be imported here. */
function lossOfObject(value: object): string | undefined {
  const tag = tagOf(value);
  const has = (method: PropertyKey): boolean => typeof Reflect.get(value, method) === 'function';
  if (OPAQUE.test(tag) || value instanceof Map || value instanceof Set || value instanceof Error) return tag;
  if (has('then')) return 'Promise';
  if (has('getReader') || has('getWriter') || (has('pipe') && has('on'))) return 'stream';
  if (has('pipe') && has('subscribe')) return 'Observable';
  const isIterable = has(Symbol.iterator) || has(Symbol.asyncIterator);
  if (isIterable && has('next')) return 'iterator';
  if (tag === 'Number') return Number.isFinite(Number(value)) ? undefined : String(Number(value));
  if (tag === 'String' || tag === 'Boolean' || (isIterable && ArrayBuffer.isView(value))) return undefined;
  // The platform's other classes have a tag of their own, and would be written as `{}`.
  if ((tag === 'Object' && !isIterable) || Object.keys(value).length > 0) return undefined;
  return tag === 'Object' ? 'iterable' : tag;
}

function isInvalidDate(value: unknown): boolean {
  return value !== null && tagOf(value) === 'Date' && Number.isNaN(Number(value));
}

function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice('[object '.length, -1);
}
