import {
  canonicalUrn,
  isUrn,
  spellUrn,
  type JsonObject,
  type RequestExtension,
  type UrnStyle,
} from '../../protocol/src';
import type { ExtensionOptions } from './extension-options';

/** A request's extensions, by canonical URN. */
export type Entries = Map<string, { options: JsonObject; optional: boolean }>;

/** PHP refuses a deadline that is further ahead. */
const HOUR = 3_600_000;

const ASYNC = urnOf('async');
const REPLAY = urnOf('replay');
export const CACHING = urnOf('caching');
export const CANCELLATION = urnOf('cancellation');
export const DEADLINE = urnOf('deadline');
export const IDEMPOTENCY = urnOf('idempotency');
export const STREAM = urnOf('stream');
export const TRACING = urnOf('tracing');

const WITH_DURATIONS = [IDEMPOTENCY, urnOf('atomicLock'), REPLAY];

/** The canonical URN for an official extension's camel-case name, or for any spelling of a URN. */
export function urnOf(name: string): string {
  if (isUrn(name)) return canonicalUrn(name);
  if (!/^[a-z][a-zA-Z-]*$/.test(name)) throw new TypeError(`"${name}" is neither an extension's name nor a URN`);
  return `urn:forrst:ext:${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** An entry replaces an earlier one for the same extension. */
export function addEntries(entries: Entries, extensions: ExtensionOptions | undefined, optional: boolean): void {
  if (!extensions) return;
  for (const [name, options] of Object.entries(extensions)) {
    if (options !== undefined) entries.set(urnOf(name), { options: options as JsonObject, optional });
  }
}

/** Asks for an operation, and for no replay, whether the call or the client gives those two by name or by URN. */
export function forOperation(given: ExtensionOptions = {}, usual: ExtensionOptions = {}): ExtensionOptions {
  const entries: Entries = new Map();
  addEntries(entries, given, false);
  const replaced = Object.keys({ ...usual, ...given }).filter(
    (name) => isUrn(name) && [ASYNC, REPLAY].includes(canonicalUrn(name)),
  );
  return {
    ...given,
    ...Object.fromEntries(replaced.map((urn) => [urn, undefined])),
    async: { preferred: true, ...entries.get(ASYNC)?.options },
    replay: undefined,
  };
}

export function writeEntries(entries: Entries, style: UrnStyle): RequestExtension[] {
  const written: RequestExtension[] = [];
  let tracing: RequestExtension | undefined;
  for (const [urn, { options, optional }] of entries) {
    // PHP looks for the idempotency key in every entry, and keeps the trace id only if tracing is the last.
    const isLong = urn === DEADLINE && (options.value as number) > HOUR;
    if (style === 'cline' && optional && (entries.has(IDEMPOTENCY) || isLong)) continue;
    const entry: RequestExtension = { urn: spellUrn(urn, style), options: writeOptions(urn, options, style) };
    if (optional) entry.required = false;
    if (urn === TRACING) tracing = entry;
    else written.push(entry);
  }
  return tracing ? [...written, tracing] : written;
}

function writeOptions(urn: string, options: JsonObject, style: UrnStyle): JsonObject {
  if (urn === DEADLINE && style === 'cline' && options.value !== undefined)
    return { ...options, ...(options.unit === 'iso8601' ? { deadline: options.value } : { timeout: options }) };
  if (!WITH_DURATIONS.includes(urn)) return options;
  const written = { ...options };
  for (const member of ['ttl', 'block']) {
    const value = options[member];
    if (typeof value !== 'number') continue;
    // PHP takes milliseconds for seconds here.
    const inSeconds = style === 'cline' || value % 1000 === 0;
    written[member] = {
      value: Math.ceil(inSeconds ? value / 1000 : value),
      unit: inSeconds ? 'second' : 'millisecond',
    };
  }
  return written;
}
