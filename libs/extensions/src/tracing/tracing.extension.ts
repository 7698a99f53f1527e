import type { CallHandler } from '@nestjs/common';
import { randomBytes } from 'node:crypto';
import type { Observable } from 'rxjs';
import { z } from 'zod';
import {
  ForrstConfig,
  ForrstExtension,
  ForrstTrace,
  type ExtensionCall,
  type ForrstInterceptor,
} from '../../../core/src';
import { measuredDuration, type JsonObject } from '../../../protocol/src';
import { DeliveryAttempts } from '../mechanisms/callbacks/delivery-attempts';
import { specificationOf } from '../mechanisms/settings/specification';
import {
  continueFrom,
  mayNameTrace,
  readIncoming,
  spanToPassOn,
  toHeaders,
  tracingOptions,
  type IncomingTrace,
  type TracingOptions,
  type W3cSpan,
} from './incoming-trace';
import { ServerTelemetry } from './server-telemetry';

export interface TracingSettings {
  /** `false` records no server spans or metrics, even if an OpenTelemetry SDK is registered. */
  openTelemetry?: boolean;
}

const settingsSchema = z.strictObject({ openTelemetry: z.boolean().default(true) });

type TracedCall = ExtensionCall<TracingOptions | undefined>;

@ForrstExtension({
  urn: 'urn:forrst:ext:tracing',
  documentation: specificationOf('tracing'),
  options: tracingOptions,
  stage: 'tracing',
  always: true,
  background: true,
})
export class TracingExtension implements ForrstInterceptor<TracingOptions | undefined> {
  private readonly telemetry: ServerTelemetry | undefined;

  constructor(config: ForrstConfig, deliveries: DeliveryAttempts) {
    if (!config.extensionSettings('tracing', settingsSchema).openTelemetry) return;
    const telemetry = (this.telemetry = new ServerTelemetry());
    deliveries.ended.subscribe((attempt) => telemetry.recordDelivery(attempt));
  }

  skips(call: TracedCall): boolean {
    return !call.background && !mayNameTrace(call.ctx.request.headers) && !this.telemetry?.isWanted;
  }

  intercept(call: TracedCall, next: CallHandler<unknown>): Observable<unknown> {
    const accepted = call.background?.carried as ForrstTrace | undefined;
    const incoming = accepted ? continueFrom(accepted) : readIncoming(call.options, call.ctx.request.headers);
    const span = this.telemetry?.begin(call, incoming);
    const trace = traceOf(incoming, span?.own);
    if (trace) {
      call.provide(ForrstTrace, trace);
      call.carry(trace);
      const ids = { trace_id: trace.traceId, span_id: trace.spanId };
      if (incoming) call.onReply(() => call.setData({ ...ids, duration: measuredDuration(call.elapsed) }));
    }
    return span ? span.within(() => next.handle()) : next.handle();
  }

  dataOnRefusal(options: JsonObject, elapsed: number): JsonObject | undefined {
    const { data: valid } = tracingOptions.safeParse(options);
    return valid && { trace_id: valid.trace_id, span_id: newSpanId(), duration: measuredDuration(elapsed) };
  }
}

function newSpanId(): string {
  return randomBytes(8).toString('hex');
}

function traceOf(incoming: IncomingTrace | undefined, recorded: W3cSpan | undefined): ForrstTrace | undefined {
  const traceId = incoming?.traceId ?? recorded?.traceId;
  if (traceId === undefined) return undefined;
  return {
    traceId,
    spanId: recorded?.spanId ?? newSpanId(),
    parentSpanId: incoming?.spanId,
    baggage: incoming?.baggage,
    headers: toHeaders(spanToPassOn(incoming?.w3c, recorded)),
  };
}
