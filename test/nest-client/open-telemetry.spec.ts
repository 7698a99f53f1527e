import { context, metrics, propagation, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { W3CTraceContextPropagator } from '@opentelemetry/core';
import {
  AggregationTemporality,
  InMemoryMetricExporter,
  MeterProvider,
  PeriodicExportingMetricReader,
} from '@opentelemetry/sdk-metrics';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { AsyncOperation, ForrstFunction } from 'nestjs-forrst';
import { createForrstClient } from 'nestjs-forrst/client';
import { randomBytes } from 'node:crypto';
import { newJob, Work } from '../client/work';
import { secretOf, useInboxes } from '../extensions/webhook/receiver';
import { CANCEL, ext, startApp, until } from '../support';
import { useChain } from './chain';

class Own {
  @ForrstFunction('own.span')
  span() {
    trace.getTracer('app').startSpan('query').end();
  }

  @AsyncOperation()
  @ForrstFunction('own.job')
  job() {}
}

const { a, c } = useChain({}, { providers: [Own] });
const inbox = useInboxes();
const spans = new InMemorySpanExporter();
const measurements = new InMemoryMetricExporter(AggregationTemporality.CUMULATIVE);
const meters = new MeterProvider({ readers: [new PeriodicExportingMetricReader({ exporter: measurements })] });

// After the applications have started: an SDK may be registered at any time.
beforeAll(() => {
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  propagation.setGlobalPropagator(new W3CTraceContextPropagator());
  trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(spans)] }));
  metrics.setGlobalMeterProvider(meters);
});
afterAll(async () => {
  await meters.shutdown();
  for (const api of [context, propagation, trace, metrics]) api.disable();
});

const ROOT = 'b'.repeat(16);

function newTrace(flags = '01') {
  const id = randomBytes(16).toString('hex');
  const finished = () => spans.getFinishedSpans().filter((span) => span.spanContext().traceId === id);
  const outline = (parent: string): string[] =>
    finished()
      .filter((span) => span.parentSpanContext?.spanId === parent && span.name !== CANCEL)
      .flatMap((span) => [
        `${SpanKind[span.kind]} ${span.name}`,
        ...outline(span.spanContext().spanId).map((line) => ` ${line}`),
      ]);
  return { id, headers: { traceparent: `00-${id}-${ROOT}-${flags}` }, finished, outline: () => outline(ROOT) };
}

async function pointsOf(name: string, method?: string) {
  await meters.forceFlush();
  const all = measurements
    .getMetrics()
    .at(-1)!
    .scopeMetrics.flatMap((scope) => scope.metrics);
  const points: any[] = all.find(({ descriptor }) => descriptor.name === name)?.dataPoints ?? [];
  return points.filter(({ attributes }) => attributes['rpc.method'] === method);
}

it('the spans of A → B → C form one tree, with the spans of the application in it', async () => {
  const { headers, outline, finished } = newTrace();
  const reply = await a.call('relay.call', { path: ['relay.observe', 'own.span'] }, { headers });
  expect(outline()).toEqual([
    'SERVER relay.call',
    ' CLIENT relay.observe',
    '  SERVER relay.observe',
    '   CLIENT own.span',
    '    SERVER own.span',
    '     INTERNAL query',
  ]);
  expect(finished().at(-1)!.spanContext().spanId).toBe(reply.data('tracing').span_id);
  expect(finished().find(({ kind }) => kind === SpanKind.CLIENT)!.attributes).toEqual({
    'rpc.system.name': 'forrst',
    'rpc.method': 'own.span',
    'rpc.status_code': 'OK',
    'server.address': '127.0.0.1',
    'server.port': Number(new URL(c.url).port),
  });
  expect(await pointsOf('rpc.server.call.duration', 'own.span')).toMatchObject([{ value: { count: 1 } }]);
  expect(await pointsOf('rpc.client.call.duration', 'own.span')).toMatchObject([{ value: { count: 1 } }]);
});

it('a cancelled chain ends every span, and counts the call in flight and its stop', async () => {
  const { headers, outline, finished } = newTrace();
  const job = newJob();
  const subscription = createForrstClient({ url: a.url, headers })
    .observe('relay.observe', { path: ['relay.observe', 'work.hold'], args: job.args })
    .subscribe();
  await job.started.opened;
  expect(await pointsOf('forrst.server.active_calls', 'work.hold')).toMatchObject([{ value: 1 }]);
  subscription.unsubscribe();
  await until(() => outline().length === 5);
  for (const { name, status, attributes } of finished())
    if (name !== CANCEL)
      expect([status.code, attributes['rpc.status_code']]).toEqual([SpanStatusCode.UNSET, 'CANCELLED']);
  await c.call('work.hold', newJob().args, { extensions: [ext('deadline', { value: 200, unit: 'millisecond' })] });
  expect(await pointsOf('forrst.server.active_calls', 'work.hold')).toMatchObject([{ value: 0 }]);
  expect(await pointsOf('forrst.server.stops', 'work.hold')).toMatchObject([
    { value: 1, attributes: { 'forrst.stop.cause': expect.stringMatching(/^(disconnect|cancel)$/) } },
    { value: 1, attributes: { 'forrst.stop.cause': 'deadline' } },
  ]);
});

it('marks the faults of a server as errors, and not those of its caller', async () => {
  const { headers, finished } = newTrace();
  await a.call('relay.call', { path: ['no.such'] }, { headers });
  await c.call('work.fail', {}, { headers });
  expect(finished().map(({ name, status, attributes }) => [name, status.code, attributes['error.type']])).toEqual([
    ['no.such', SpanStatusCode.ERROR, 'FUNCTION_NOT_FOUND'],
    ['relay.call', SpanStatusCode.ERROR, 'DEPENDENCY_ERROR'],
    ['work.fail', SpanStatusCode.UNSET, undefined],
  ]);
});

it('an operation runs in a child of the span that accepted it', async () => {
  const { id, outline } = newTrace();
  const extensions = [ext('async', { preferred: true }), ext('tracing', { trace_id: id, span_id: ROOT })];
  await a.call('relay.observe', { path: ['no.such'] }, { extensions });
  await until(() => outline().length === 3);
  expect(outline()).toEqual(['SERVER relay.observe', ' CONSUMER relay.observe', '  CLIENT no.such']);
});

it('keeps one tree, and the id of the caller, if that id is not valid in OpenTelemetry', async () => {
  const extensions = [ext('tracing', { trace_id: 't-90c1', span_id: 's' })];
  const reply = await a.call('relay.call', { path: ['relay.call', 'work.echo'] }, { extensions });
  const tagged = spans.getFinishedSpans().filter(({ attributes }) => attributes['forrst.trace.id'] === 't-90c1');
  expect([reply.data('tracing').trace_id, reply.result.headers['x-forrst-trace-id']]).toEqual(['t-90c1', 't-90c1']);
  expect([tagged.length, new Set(tagged.map((span) => span.spanContext().traceId)).size]).toEqual([3, 1]);
});

it('respects a decision not to sample, all the way down', async () => {
  const { id, headers, finished } = newTrace('00');
  const reply = await a.call('relay.call', { path: ['relay.call', 'work.echo'] }, { headers });
  expect(reply.result.headers.traceparent).toMatch(new RegExp(`^00-${id}-.*-00$`));
  expect(finished()).toEqual([]);
});

it('starts a trace for a call without one, and tells the caller nothing', async () => {
  const reply = await c.call('work.echo', {}, { id: 'untraced' });
  const span = spans.getFinishedSpans().find(({ attributes }) => attributes['forrst.request.id'] === 'untraced')!;
  expect([span.parentSpanContext, reply.body.extensions]).toEqual([undefined, undefined]);
});

it('becomes a child of the span of an HTTP instrumentation', async () => {
  const { headers, outline } = newTrace();
  const instrument = (request: any, _response: unknown, next: () => void) =>
    trace
      .getTracer('http')
      .startActiveSpan('POST', {}, propagation.extract(context.active(), request.headers), (span) => {
        span.end();
        next();
      });
  const app = await startApp({ providers: [Work], configure: (nest) => nest.use(instrument) });
  await app.call('work.echo', {}, { headers });
  expect(outline()).toEqual(['INTERNAL POST', ' SERVER work.echo']);
});

it('measures each attempt to deliver a webhook or a callback, by its outcome', async () => {
  const delivery = { secret: secretOf('metrics'), allow: ['127.0.0.1'], retryDelays: [1] };
  const extensions = { webhook: delivery, async: { callbacks: delivery } };
  const app = await startApp({ providers: [Own], options: { extensions } });
  const [callback, ...hooks] = [inbox(), inbox(503), inbox(500, 500), inbox(410)];

  await app.call('own.job', {}, { extensions: [ext('async', { preferred: true, callback_url: callback.url })] });
  for (const { url } of hooks) {
    const asked = [ext('async', { preferred: true }), ext('webhook', { callback_url: url })];
    await app.call('own.job', {}, { extensions: asked });
  }
  await Promise.all([callback.holds(1), hooks[0].holds(2), hooks[1].holds(2), hooks[2].holds(1)]);
  await app.close();

  const points = await pointsOf('forrst.delivery.duration');
  expect(points.map(({ attributes, value }) => [...Object.values(attributes), value.count].join(' ')).sort()).toEqual([
    'callback delivered 204 1',
    'webhook delivered 204 1',
    'webhook failed 500 1',
    'webhook gone 410 1',
    'webhook retry 500 1',
    'webhook retry 503 1',
  ]);
});

it('can be switched off', async () => {
  const { id, headers, finished } = newTrace();
  const app = await startApp({ providers: [Work], options: { extensions: { tracing: { openTelemetry: false } } } });
  expect((await app.call('work.echo', {}, { headers })).data('tracing').trace_id).toBe(id);
  expect(finished()).toEqual([]);
});
