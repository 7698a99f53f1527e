// Imported before Nest and node:http, so that both are instrumented.
import { registerInstrumentations } from '@opentelemetry/instrumentation';
import { HttpInstrumentation } from '@opentelemetry/instrumentation-http';
import { NestInstrumentation } from '@opentelemetry/instrumentation-nestjs-core';
import {
  InMemorySpanExporter,
  NodeTracerProvider,
  SimpleSpanProcessor,
  type ReadableSpan,
} from '@opentelemetry/sdk-trace-node';
import { Inbox } from './inbox';

export const spans = new Inbox<ReadableSpan>();

class Exporter extends InMemorySpanExporter {
  override export(...args: Parameters<InMemorySpanExporter['export']>): void {
    super.export(...args);
    for (const span of args[0]) spans.add(span);
  }
}

new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(new Exporter())] }).register();
registerInstrumentations({ instrumentations: [new HttpInstrumentation(), new NestInstrumentation()] });
