import { isDuration, toMilliseconds } from '../../protocol/src';
import type { Attempt } from './exchange';
import { CACHING, urnOf } from './extension-entries';
import type { ForrstResponse } from './options';
import { toJson } from './to-json';
import { RecentMap } from './recent-map';

/** Characters of keys and results that one client keeps. */
const CAPACITY = 8 * 1024 * 1024;
/** What an entry is taken to weigh besides its text. */
const OVERHEAD = 1024;
/** With one of these the caller wants more than a result, or states its own conditions. */
const BYPASSING = [
  'caching',
  'async',
  'atomicLock',
  'dryRun',
  'idempotency',
  'replay',
  'simulation',
  'stream',
  'webhook',
].map(urnOf);
const NOT_SHAPING = ['cancellation', 'deadline', 'priority', 'tracing'].map(urnOf);
const TRACE_HEADER = /^(traceparent|tracestate|baggage)$/;

interface Copy {
  etag: string;
  /** As text, so that a caller who changes its result does not change the copy. */
  json: string;
  response: ForrstResponse;
  /** By `Date.now()`, which goes on while a device sleeps. */
  freshUntil: number;
}

/** Keeps results that have an ETag, and asks the server only whether they have changed. */
export class ResponseCache {
  private readonly copies = new RecentMap<Copy>(CAPACITY);

  async serve(attempt: Attempt, send: (attempt: Attempt) => Promise<ForrstResponse>): Promise<ForrstResponse> {
    const { call, entries } = attempt;
    if (BYPASSING.some((urn) => entries.has(urn))) return send(attempt);
    const key = keyOf(attempt);
    const copy = this.copies.get(key);
    if (copy && call.cache === true && Date.now() < copy.freshUntil) return fromCopy(copy.response, copy);

    const askedAt = Date.now();
    const condition = { options: { if_none_match: copy?.etag }, optional: true };
    const response = await send({ ...attempt, entries: new Map(entries).set(CACHING, condition) });
    const { cache_status, etag, max_age } = response.extension('caching') ?? {};
    const freshUntil = askedAt + (isDuration(max_age) ? toMilliseconds(max_age) : 0);
    if (copy && cache_status === 'hit') return fromCopy(response, Object.assign(copy, { freshUntil }));
    if (typeof etag !== 'string' || (cache_status ?? 'miss') !== 'miss') {
      this.copies.delete(key);
      return response;
    }
    const json = JSON.stringify(response.result);
    const bare = { ...response, result: null, envelope: { ...response.envelope, result: null } };
    this.copies.set(key, { etag, json, response: bare, freshUntil }, key.length + 2 * json.length + OVERHEAD);
    return response;
  }
}

function fromCopy(response: ForrstResponse, { json }: Copy): ForrstResponse {
  return { ...response, result: JSON.parse(json) as unknown };
}

/** The headers stand for the caller, so that one user's copy is never another's. */
function keyOf({ call, entries, headers }: Attempt): string {
  return toJson([
    call.function,
    call.version,
    call.arguments,
    call.context,
    [...entries].filter(([urn]) => !NOT_SHAPING.includes(urn)),
    Object.entries(headers)
      .filter(([name]) => !TRACE_HEADER.test(name))
      .sort(),
  ]);
}
