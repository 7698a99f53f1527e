import { randomBytes } from 'node:crypto';
import type { ClientInterceptor, OutgoingCall } from '../../client/src';
import { ForrstTrace } from '../../core/src';
import type { CallChainExtension } from './call-chain.extension';
import { ClientTelemetry, type ClientSpan } from './client-telemetry';
import { inheritanceOf } from './inherit';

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
    headers: { ...parent?.headers, ...span?.headers, ...call.headers },
    optionalExtensions: { ...call.optionalExtensions, tracing },
  };
}
