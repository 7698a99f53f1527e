import { z } from 'zod';
import type { ForrstRequest, ForrstTrace } from '../../../core/src';
import { shortText } from '../mechanisms/settings/schemas';
import { readTraceState } from './trace-state';

const MOST_BAGGAGE_ENTRIES = 64;
const MOST_BAGGAGE_BYTES = 8192;

const TRACEPARENT = /^(?!ff)([0-9a-f]{2})-(?!0{32})([0-9a-f]{32})-(?!0{16})([0-9a-f]{16})-([0-9a-f]{2})(-.*)?$/;
const HEADER_ID = /^[!-~]{1,255}$/;

/** The flags that Trace Context defines. The others are reserved, and must be passed on as zero. */
const SAMPLED = 0b01;
const RANDOM_TRACE_ID = 0b10;

export const tracingOptions = z.object({
  trace_id: shortText('trace_id'),
  span_id: shortText('span_id').nullish(),
  parent_span_id: shortText('parent_span_id').nullish(),
  // PHP writes an empty object as `[]`.
  baggage: z.preprocess(
    (given) => (Array.isArray(given) && given.length === 0 ? undefined : given),
    z.record(z.string(), z.string('A value of baggage must be a string')).nullish(),
  ),
});

export type TracingOptions = z.output<typeof tracingOptions>;

/** A span as W3C Trace Context and OpenTelemetry can name it. */
export interface W3cSpan {
  traceId: string;
  spanId: string;
  flags: number;
  state: string | undefined;
}

/** The caller's span. The protocol allows any ids, so `w3c` may be missing or name the trace differently. */
export interface IncomingTrace {
  traceId: string;
  /** Undefined if the caller names only the trace. The server's span is then its root. */
  spanId: string | undefined;
  baggage: ForrstTrace['baggage'];
  w3c: W3cSpan | undefined;
}

export function mayNameTrace(headers: ForrstRequest['headers']): boolean {
  return headers.traceparent !== undefined || headers['x-forrst-trace-id'] !== undefined;
}

/** The options go before the `X-Forrst-*` headers, and those before `traceparent`. Malformed headers are skipped. */
export function readIncoming(
  options: TracingOptions | undefined,
  headers: ForrstRequest['headers'],
): IncomingTrace | undefined {
  const sent = parseTraceparent(headers.traceparent, headers.tracestate);
  const own = options
    ? { traceId: options.trace_id, spanId: options.span_id ?? undefined }
    : readForrstHeaders(headers, sent);
  if (!own) return sent && { traceId: sent.traceId, spanId: sent.spanId, baggage: undefined, w3c: sent };
  const equivalent = parseTraceparent(`00-${own.traceId}-${own.spanId ?? ''}-01`, undefined);
  // Within one trace, `traceparent` knows more: the sampling decision, and any proxy's span.
  const w3c = sent && (!equivalent || sent.traceId === own.traceId) ? sent : equivalent;
  return { ...own, baggage: options?.baggage ? limitBaggage(options.baggage) : undefined, w3c };
}

/** For a background run, whose parent is the span that accepted the call. */
export function continueFrom({ traceId, spanId, baggage, headers }: ForrstTrace): IncomingTrace {
  return { traceId, spanId, baggage, w3c: parseTraceparent(headers.traceparent, headers.tracestate) };
}

/**
 * The span that further requests name as their parent. A service that records no span passes its caller's on, so that
 * the recorded tree has no gap. An SDK may forget the flag of a random id, or a long state, which belong to the trace.
 */
export function spanToPassOn(caller: W3cSpan | undefined, recorded: W3cSpan | undefined): W3cSpan | undefined {
  if (!caller || recorded?.traceId !== caller.traceId) return recorded ?? caller;
  return {
    ...recorded,
    flags: recorded.flags | (caller.flags & RANDOM_TRACE_ID),
    state: recorded.state || caller.state,
  };
}

export function toHeaders(span: W3cSpan | undefined): ForrstTrace['headers'] {
  if (!span) return {};
  const traceparent = `00-${span.traceId}-${span.spanId}-${span.flags.toString(16).padStart(2, '0')}`;
  return span.state ? { traceparent, tracestate: span.state } : { traceparent };
}

function readForrstHeaders(
  headers: ForrstRequest['headers'],
  sent: W3cSpan | undefined,
): Pick<IncomingTrace, 'traceId' | 'spanId'> | undefined {
  const traceId = headers['x-forrst-trace-id'];
  const spanId = headers['x-forrst-span-id'];
  const isRoot = spanId === undefined && !sent;
  return isHeaderId(traceId) && (isRoot || isHeaderId(spanId)) ? { traceId, spanId } : undefined;
}

function isHeaderId(value: unknown): value is string {
  return typeof value === 'string' && HEADER_ID.test(value);
}

function parseTraceparent(header: unknown, state: string | string[] | undefined): W3cSpan | undefined {
  const match = typeof header === 'string' ? TRACEPARENT.exec(header) : null;
  if (!match) return undefined;
  const [, version, traceId = '', spanId = '', flags = '', more] = match;
  if (version === '00' && more !== undefined) return undefined;
  return { traceId, spanId, flags: parseInt(flags, 16) & (SAMPLED | RANDOM_TRACE_ID), state: readTraceState(state) };
}

function limitBaggage(baggage: Record<string, string>): Record<string, string> {
  let room = MOST_BAGGAGE_BYTES;
  const fitting = Object.entries(baggage).filter(([name, value]) => {
    const size = Buffer.byteLength(name + value);
    if (size > room) return false;
    room -= size;
    return true;
  });
  return Object.fromEntries(fitting.slice(0, MOST_BAGGAGE_ENTRIES));
}
