import { Logger } from '@nestjs/common';
import type * as Api from '@opentelemetry/api';
import type { ForrstResponse, OutgoingCall } from '../../client/src';
import type { ForrstTrace } from '../../core/src';
import { ForrstError } from '../../protocol/src';

const SCOPE = 'nestjs-forrst';
const USUAL_PORTS: Readonly<Record<string, number>> = { 'http:': 80, 'https:': 443, 'amqp:': 5672, 'amqps:': 5671 };
const SECONDS = [0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.25, 0.5, 0.75, 1, 2.5, 5, 7.5, 10];

/** What an SDK has registered with any 1.x copy of the API. */
function registered(): { trace?: unknown; metrics?: unknown } | undefined {
  return Reflect.get(globalThis, Symbol.for('opentelemetry.js.api.1')) as ReturnType<typeof registered>;
}

export interface ClientSpan {
  traceId: string;
  spanId: string;
  /** A propagator may have added further headers. */
  headers: { traceparent: string; tracestate: string | undefined };
}

/** Records one client's calls through OpenTelemetry. The API is loaded only once an SDK is registered. */
export class ClientTelemetry {
  private api: typeof Api | false | undefined;
  private readonly durations = new WeakMap<Api.MeterProvider, Api.Histogram>();
  private readonly server: Api.Attributes;

  constructor(url: string | URL) {
    const { hostname, pathname, port, protocol } = new URL(url);
    const number = Number(port) || USUAL_PORTS[protocol];
    // A Unix socket has only a path.
    this.server = { 'server.address': hostname || pathname, ...(number && { 'server.port': number }) };
  }

  /** `parent` is the served call's trace, or `none` for a call that starts a trace of its own. */
  record(
    call: OutgoingCall,
    parent: ForrstTrace | 'none' | undefined,
    send: (span: ClientSpan | undefined) => Promise<ForrstResponse>,
  ): Promise<ForrstResponse> {
    const api = (registered()?.trace ?? registered()?.metrics) ? (this.api ??= loadApi()) : false;
    return api ? this.measure(api, call, parent, send) : send(undefined);
  }

  private async measure(
    api: typeof Api,
    call: OutgoingCall,
    parent: ForrstTrace | 'none' | undefined,
    send: (span: ClientSpan | undefined) => Promise<ForrstResponse>,
  ): Promise<ForrstResponse> {
    const startedAt = performance.now();
    const attributes: Api.Attributes = { 'rpc.system.name': 'forrst', 'rpc.method': call.function, ...this.server };
    const outer = parentContext(api, parent);
    const span = api.trace.getTracer(SCOPE).startSpan(call.function, { kind: api.SpanKind.CLIENT, attributes }, outer);
    const context = api.trace.setSpan(outer, span);
    let outcome: Api.Attributes = { 'rpc.status_code': 'OK' };
    try {
      return await api.context.with(context, () => send(registered()?.trace ? describe(api, context) : undefined));
    } catch (error) {
      const code = error instanceof ForrstError ? error.code : undefined;
      outcome = code ? { 'rpc.status_code': code } : {};
      if (code !== 'CANCELLED') {
        outcome['error.type'] = code ?? (error as Error | undefined)?.name ?? '_OTHER';
        span.setStatus({ code: api.SpanStatusCode.ERROR });
      }
      throw error;
    } finally {
      this.durationOf(api).record((performance.now() - startedAt) / 1000, { ...attributes, ...outcome }, context);
      span.setAttributes(outcome).end();
    }
  }

  private durationOf(api: typeof Api): Api.Histogram {
    const provider = api.metrics.getMeterProvider();
    const histogram =
      this.durations.get(provider) ??
      provider.getMeter(SCOPE).createHistogram('rpc.client.call.duration', {
        description: 'Time that a call took, with its retries.',
        unit: 's',
        advice: { explicitBucketBoundaries: SECONDS },
      });
    this.durations.set(provider, histogram);
    return histogram;
  }
}

function loadApi(): typeof Api | false {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- an optional peer
    return require('@opentelemetry/api') as typeof Api;
  } catch {
    new Logger('Forrst').warn('An OpenTelemetry SDK is registered; install @opentelemetry/api to record client calls');
    return false;
  }
}

function parentContext(api: typeof Api, parent: ForrstTrace | 'none' | undefined): Api.Context {
  if (parent === 'none') return api.ROOT_CONTEXT;
  const active = api.context.active();
  const [, traceId, spanId, flags] = parent?.headers.traceparent?.split('-') ?? [];
  if (api.trace.getSpanContext(active) || !traceId || !spanId || !flags) return active;
  // No context manager is registered, or the server records no spans.
  const members = parent?.headers.tracestate?.split(',').map((member) => member.split('='));
  // The API's parser would drop keys that Trace Context Level 2 allows.
  const traceState = members?.reduceRight(
    (state, [key = '', value = '']) => state.set(key, value),
    api.createTraceState(),
  );
  return api.trace.setSpanContext(active, { traceId, spanId, traceFlags: parseInt(flags, 16), traceState });
}

function describe(api: typeof Api, context: Api.Context): ClientSpan | undefined {
  const span = api.trace.getSpanContext(context);
  if (!span || !api.isSpanContextValid(span)) return undefined;
  const { traceId, spanId, traceFlags, traceState } = span;
  const headers = {
    traceparent: `00-${traceId}-${spanId}-${traceFlags.toString(16).padStart(2, '0')}`,
    tracestate: traceState?.serialize(),
  };
  api.propagation.inject(context, headers);
  return { traceId, spanId, headers };
}
