import { Injectable } from '@nestjs/common';
import { context, createTraceState, propagation, ROOT_CONTEXT, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { W3CTraceContextPropagator } from '@opentelemetry/core';
import { BasicTracerProvider, SamplingDecision, type Sampler } from '@opentelemetry/sdk-trace-base';
import { Args, Ctx, ForrstClient, ForrstClientModule, ForrstContext, ForrstFunction, ForrstTrace } from 'nestjs-forrst';
import { once } from 'node:events';
import { request, type OutgoingHttpHeaders } from 'node:http';
import { json } from 'node:stream/consumers';
import { envelope, PLATFORMS, startApp, useApp, type AppSetup, type TestApp } from '../support';

class Last {
  @ForrstFunction('headers.read')
  read(@Ctx() { request: { headers } }: ForrstContext) {
    return { traceparent: headers.traceparent, tracestate: headers.tracestate };
  }
}

@Injectable()
class Middle {
  constructor(private readonly next: ForrstClient) {}

  @ForrstFunction('trace.pass')
  async pass(@Args('headers') headers: any, @Ctx() ctx: ForrstContext) {
    return { offered: ctx.get(ForrstTrace)?.headers, sent: await this.next.call('headers.read', {}, { headers }) };
  }
}

const last = useApp({ providers: [Last], options: { extensions: { tracing: false } } });
const middle = (more: AppSetup = {}): AppSetup => ({
  imports: [ForrstClientModule.registerAsync({ useFactory: () => ({ url: last.url }) })],
  providers: [Middle],
  ...more,
});

const TRACE = 'a'.repeat(32);
const parent = (flags = '01', version = '00') => `${version}-${TRACE}-${'b'.repeat(16)}-${flags}`;
const traceparent = parent();
const member = (key: string, length: number) => `${key}=`.padEnd(length, 'x');
const members = (count: number, length: number) => Array.from({ length: count }, (_, n) => member(`k${n}`, length));

/** Unlike `fetch`, this sends an array as several header lines. */
async function pass(app: TestApp, headers: OutgoingHttpHeaders, args = {}) {
  const sending = request(app.url, { method: 'POST', headers: { 'content-type': 'application/json', ...headers } });
  const [response] = await once(sending.end(JSON.stringify(envelope('trace.pass', args))), 'response');
  return ((await json(response)) as any).result;
}

const STATES: [string, string | string[], string[]][] = [
  ['600 characters', members(6, 100).join(), members(5, 100)],
  [
    '512 characters, with long members',
    `${member('a', 255)},${member('b', 256)}`,
    [member('a', 255), member('b', 256)],
  ],
  ['513 characters', `${member('a', 256)},${member('b', 256)}`, [member('a', 256)]],
  ['a long member before short ones', [member('a', 129), ...members(4, 100)].join(), members(4, 100)],
  ['a member of 128 characters', [member('a', 128), ...members(4, 100)].join(), [member('a', 128), ...members(3, 100)]],
  ['a long member and too many others', [member('a', 200), ...members(40, 100)].join(), members(5, 100)],
  ['33 members', members(33, 6).join(), members(32, 6)],
  ['whitespace that passes the limit', `a=1 \t,${' '.repeat(600)}\tb= 2 2`, ['a=1', 'b= 2 2']],
  ['empty members', `${','.repeat(40)}a=1, ,b=2,`, ['a=1', 'b=2']],
  ['several headers', ['a=1,b=2', '', 'c=3'], ['a=1', 'b=2', 'c=3']],
  ['invalid members', `A=1,a=1,b,c=,d=1=2,e =1,_f=1,g=é,h=1\t2,${member('i', 259)},z=9`, ['a=1', 'z=9']],
  ['a repeated key', 'a=new,b=2,a=old', ['a=new', 'b=2']],
  ['every kind of key', '1a=1,t@v=2,a@b@c=3,a_-*/=4', ['1a=1', 't@v=2', 'a@b@c=3', 'a_-*/=4']],
  ['no member', ' , ', []],
];

function passesTheHeadersOn(app: TestApp) {
  it.each(STATES)('passes on a tracestate with %s', async (_name, tracestate, kept) => {
    const { offered, sent } = await pass(app, { traceparent, tracestate });
    const expected = { traceparent: expect.stringContaining(TRACE), tracestate: kept.join() || undefined };
    expect([offered, sent]).toEqual([expected, expected]);
  });

  it.each([
    [parent('ff'), '03'],
    [parent('02'), '02'],
    [parent('08'), '00'],
    [`${parent('09', 'cc')}-more`, '01'],
  ])('passes on %s as version 00 with the flags %s', async (header, flags) => {
    const { offered, sent } = await pass(app, { traceparent: header, tracestate: 'a=1' });
    const expected = { traceparent: expect.stringMatching(`^00-${TRACE}-\\w{16}-${flags}$`), tracestate: 'a=1' };
    expect([offered, sent]).toEqual([expected, expected]);
  });

  it.each<[string, OutgoingHttpHeaders]>([
    ['no traceparent', { 'x-forrst-trace-id': 't', 'x-forrst-span-id': 's' }],
    ['an invalid traceparent', { traceparent: parent('01', 'ff') }],
    ['two traceparents', { traceparent: [traceparent, parent('00')] }],
    ['another trace', { traceparent, 'x-forrst-trace-id': 'c'.repeat(32), 'x-forrst-span-id': 'd'.repeat(16) }],
  ])('drops a tracestate that comes with %s', async (_name, headers) => {
    const { offered, sent } = await pass(app, { ...headers, tracestate: 'a=1' });
    expect([offered?.tracestate, sent.tracestate]).toEqual([undefined, undefined]);
  });

  it.each([
    ['another trace', `00-${'c'.repeat(32)}-${'d'.repeat(16)}-01`, undefined],
    ['the same trace', parent('00'), 'a=1'],
  ])("gives a call's own traceparent of %s the state that belongs to it", async (_name, own, tracestate) => {
    const { sent } = await pass(app, { traceparent, tracestate: 'a=1' }, { headers: { TraceParent: own } });
    expect(sent).toEqual({ traceparent: own, tracestate });
  });
}

describe.each(PLATFORMS)('%s without an SDK', (platform) => passesTheHeadersOn(useApp(middle({ platform }))));

describe('with an SDK', () => {
  const register = (sampler?: Sampler) => {
    trace.disable();
    trace.setGlobalTracerProvider(new BasicTracerProvider(sampler && { sampler }));
  };
  beforeAll(() => {
    context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
    propagation.setGlobalPropagator(new W3CTraceContextPropagator());
  });
  beforeEach(() => register());
  afterAll(() => [context, propagation, trace].forEach((api) => api.disable()));

  passesTheHeadersOn(useApp(middle()));

  it("passes on a state that an HTTP instrumentation's propagator dropped", async () => {
    const instrument = (request: any, _response: unknown, next: () => void) =>
      context.with(propagation.extract(ROOT_CONTEXT, request.headers), next);
    const app = await startApp(middle({ configure: (nest) => nest.use(instrument) }));
    const { offered, sent } = await pass(app, { traceparent, tracestate: members(30, 100).join() });
    expect([offered.tracestate, sent.tracestate]).toEqual([members(5, 100).join(), members(5, 100).join()]);
  });

  it.each([true, false])(
    "keeps the caller's members behind a sampler's own (server spans: %s)",
    async (openTelemetry) => {
      register({
        shouldSample: (outer) => ({
          decision: SamplingDecision.RECORD_AND_SAMPLED,
          traceState: (trace.getSpanContext(outer)?.traceState ?? createTraceState()).set('own', '1'),
        }),
      });
      const app = await startApp(middle({ options: { extensions: { tracing: { openTelemetry } } } }));
      expect((await pass(app, { traceparent, tracestate: '1a=1,b=2' })).sent.tracestate).toBe('own=1,1a=1,b=2');
    },
  );
});
