import type * as Api from '@opentelemetry/api';
import type { ExtensionCall } from '../../../core/src';
import { ForrstError } from '../../../protocol/src';
import { logger, messageOf } from '../../../support/src/log';
import type { DeliveryAttempt } from '../mechanisms/callbacks/delivery-attempts';
import type { IncomingTrace, W3cSpan } from './incoming-trace';

/** Where every 1.x copy of the API keeps what an SDK has registered. Reading it loads nothing. */
const REGISTRY = Symbol.for('opentelemetry.js.api.1');
const SCOPE = 'nestjs-forrst';
/** Seconds. */
const BUCKETS = [0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.25, 0.5, 0.75, 1, 2.5, 5, 7.5, 10];

interface Instruments {
  provider: Api.MeterProvider;
  duration: Api.Histogram;
  active: Api.UpDownCounter;
  stops: Api.Counter;
  deliveries: Api.Histogram;
}

export interface ServerSpan {
  /** Undefined if only metrics are collected. */
  own: W3cSpan | undefined;
  /** Runs `step` with the span as the active one. */
  within<T>(step: () => T): T;
}

/** Records calls through OpenTelemetry, from the moment that the application registers an SDK. */
export class ServerTelemetry {
  private api: typeof Api | null | undefined;
  private instruments: Instruments | undefined;

  get isWanted(): boolean {
    const registered = registeredSdk();
    return Boolean(registered?.trace ?? registered?.metrics);
  }

  /** Ends by itself with the call's reply. */
  begin(call: ExtensionCall<unknown>, incoming: IncomingTrace | undefined): ServerSpan | undefined {
    const api = this.isWanted ? this.load() : null;
    if (!api) return undefined;
    const labels = {
      'rpc.system.name': 'forrst',
      'rpc.method': call.fn.name,
      'forrst.function.version': call.fn.version,
      ...(call.background && { 'forrst.background': true }),
    };
    const parent = parentOf(api, call, incoming?.w3c);
    const span = api.trace.getTracer(SCOPE).startSpan(
      call.fn.name,
      {
        kind: call.background ? api.SpanKind.CONSUMER : api.SpanKind.SERVER,
        attributes: { ...labels, 'forrst.request.id': call.ctx.id.slice(0, 255) },
      },
      parent,
    );
    const { traceId, spanId, traceFlags, traceState } = span.spanContext();
    if (incoming && incoming.traceId !== traceId) span.setAttribute('forrst.trace.id', incoming.traceId);
    const context = api.trace.setSpan(parent, span);
    const { duration, active, stops } = this.instrumentsOf(api.metrics.getMeterProvider());

    active.add(1, labels);
    call.onReply(({ error }) => {
      const isFault = error !== undefined && isServerFault(error);
      const outcome = { 'rpc.status_code': error?.code ?? 'OK', ...(isFault && { 'error.type': error.code }) };
      const stop = call.stoppedBy && { 'forrst.stop.cause': call.stoppedBy };
      active.add(-1, labels);
      duration.record(call.elapsed / 1000, { ...labels, ...outcome }, context);
      if (stop) stops.add(1, { ...labels, ...stop });
      if (isFault) span.setStatus({ code: api.SpanStatusCode.ERROR, message: error.message });
      if (isFault && !stop) span.recordException(thrownBehind(error));
      span.setAttributes({ ...outcome, ...stop }).end();
    });
    const isTraced = registeredSdk()?.trace !== undefined && api.isSpanContextValid(span.spanContext());
    return {
      own: isTraced ? { traceId, spanId, flags: traceFlags, state: traceState?.serialize() } : undefined,
      within: (step) => api.context.with(context, step),
    };
  }

  /** Without the receiver's address: callers choose it, so its values have no bound. */
  recordDelivery({ kind, outcome, status, elapsed }: DeliveryAttempt): void {
    const api = this.isWanted ? this.load() : null;
    if (!api) return;
    this.instrumentsOf(api.metrics.getMeterProvider()).deliveries.record(elapsed / 1000, {
      'forrst.delivery.kind': kind,
      'forrst.delivery.outcome': outcome,
      ...(status && { 'http.response.status_code': status }),
    });
  }

  private load(): typeof Api | null {
    try {
      // eslint-disable-next-line @typescript-eslint/no-require-imports -- an optional peer
      if (this.api === undefined) this.api = require('@opentelemetry/api') as typeof Api;
    } catch (error) {
      logger.warn(`An OpenTelemetry SDK is registered, but calls are not recorded: ${messageOf(error)}`);
      this.api = null;
    }
    return this.api;
  }

  private instrumentsOf(provider: Api.MeterProvider): Instruments {
    if (this.instruments?.provider === provider) return this.instruments;
    const meter = provider.getMeter(SCOPE);
    return (this.instruments = {
      provider,
      duration: meter.createHistogram('rpc.server.call.duration', {
        description: 'Time from a request to its reply.',
        unit: 's',
        advice: { explicitBucketBoundaries: BUCKETS },
      }),
      active: meter.createUpDownCounter('forrst.server.active_calls', {
        description: 'Calls that have not been answered yet.',
        unit: '{call}',
      }),
      stops: meter.createCounter('forrst.server.stops', { description: 'Calls that were stopped.', unit: '{call}' }),
      deliveries: meter.createHistogram('forrst.delivery.duration', {
        description: 'Time of one attempt to deliver a callback or a webhook.',
        unit: 's',
        advice: { explicitBucketBoundaries: BUCKETS },
      }),
    });
  }
}

function registeredSdk(): { trace?: unknown; metrics?: unknown } | undefined {
  return (globalThis as { [REGISTRY]?: object })[REGISTRY];
}

/** The span of an HTTP instrumentation, if it is in the caller's trace; else the caller's span. */
function parentOf(api: typeof Api, call: ExtensionCall<unknown>, caller: W3cSpan | undefined): Api.Context {
  // A worker's ambient context is that of whichever call happened to wake it.
  const ambient = call.background ? api.ROOT_CONTEXT : api.context.active();
  const local = api.trace.getSpanContext(ambient);
  if (local && (!caller || caller.traceId === local.traceId)) return ambient;
  const extracted = api.propagation.extract(ambient, call.ctx.request.headers);
  if (!caller) return extracted;
  return api.trace.setSpanContext(extracted, {
    traceId: caller.traceId,
    spanId: caller.spanId,
    traceFlags: caller.flags,
    traceState: caller.state ? traceStateOf(api, caller.state) : undefined,
    isRemote: true,
  });
}

/** Set member by member, because the API's parser drops keys that Trace Context Level 2 allows. */
function traceStateOf(api: typeof Api, header: string): Api.TraceState {
  const members = header.split(',').map((member) => member.split('='));
  return members.reduceRight((state, [key = '', value = '']) => state.set(key, value), api.createTraceState());
}

/** As in the conventions for gRPC and HTTP, a caller's own mistake is no error of the server's. */
function isServerFault({ code, status }: ForrstError): boolean {
  return status >= 500 || code === 'DEADLINE_EXCEEDED';
}

/** What the application threw, of which the caller sees only a masked form. */
function thrownBehind(error: ForrstError): Error | string {
  const { cause } = error;
  if (cause === undefined) return error;
  if (cause instanceof ForrstError) return thrownBehind(cause);
  return typeof Reflect.get(Object(cause) as object, 'message') === 'string' ? (cause as Error) : messageOf(cause);
}
