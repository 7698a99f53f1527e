import { randomBytes } from 'node:crypto';
import type { ClientInterceptor, OutgoingCall } from '../../client/src';
import { ForrstTrace } from '../../core/src';
import type { CallChainExtension } from './call-chain.extension';
import { ClientTelemetry, type ClientSpan } from './client-telemetry';
import { inheritanceOf } from './inherit';

const RANDOM_TRACE_ID = 0b10;

/** Gives each call a span of its own, in the trace of the call being served. */
export function continueTrace(chain: CallChainExtension, url: string | URL): ClientInterceptor {
  let telemetry: ClientTelemetry | undefined;
  return (call, next) => {
    const inherits = inheritanceOf(call).trace !== false;
    const served = inherits ? chain.current?.ctx.get(ForrstTrace) : undefined;
    telemetry ??= new ClientTelemetry(url);
    return telemetry.record(call, inherits ? served : 'none', (span) => next(traced(call, served, span)));
  };
}

function traced(call: OutgoingCall, served: ForrstTrace | undefined, span: ClientSpan | undefined): OutgoingCall {
  // The function may have begun another trace.
  const parent = !span || served?.headers.traceparent?.includes(span.traceId) ? served : undefined;
  const traceId = parent?.traceId ?? span?.traceId;
  if (traceId === undefined) return call;
  const tracing = {
    trace_id: traceId,
    span_id: span?.spanId ?? randomBytes(8).toString('hex'),
    parent_span_id: parent?.spanId,
    baggage: parent?.baggage,
  };
  return {
    ...call,
    headers: { ...traceHeaders(call, parent, span), ...call.headers },
    optionalExtensions: { ...call.optionalExtensions, tracing },
  };
}

/** An SDK may forget the flag of a random id, or a long state, which belong to the trace. */
function traceHeaders(
  call: OutgoingCall,
  parent: ForrstTrace | undefined,
  span: ClientSpan | undefined,
): OutgoingCall['headers'] {
  const inherited = parent?.headers ?? {};
  const { traceparent = inherited.traceparent, tracestate: recordedState, ...others } = span?.headers ?? {};
  if (!traceparent) return undefined;
  const flags = flagsOf(traceparent) | (flagsOf(inherited.traceparent) & RANDOM_TRACE_ID);
  const own = Object.entries(call.headers ?? {}).find(([name]) => name.toLowerCase() === 'traceparent');
  // A state means nothing without its trace, which the call's own header may replace or remove.
  const staysInTrace = !own || own[1]?.split('-')[1] === traceparent.split('-')[1];
  const tracestate = staysInTrace && (recordedState || inherited.tracestate);
  return {
    ...others,
    traceparent: traceparent.slice(0, -2) + flags.toString(16).padStart(2, '0'),
    ...(tracestate && { tracestate }),
  };
}

function flagsOf(traceparent: string | undefined): number {
  return traceparent ? parseInt(traceparent.slice(-2), 16) : 0;
}
