import { Ctx, ForrstContext, ForrstFunction, ForrstTrace, type CallSummary } from 'nestjs-forrst';
import { Work } from '../client/work';
import { ext, useApp } from '../support';

class Traced {
  @ForrstFunction('trace.read')
  read(@Ctx() ctx: ForrstContext) {
    return ctx.get(ForrstTrace);
  }
}

const summaries: CallSummary[] = [];
const app = useApp({ providers: [Traced, Work], options: { onCall: (summary) => summaries.push(summary) } });

const TRACE = 'a'.repeat(32);
const SPAN = 'b'.repeat(16);
const traceparent = `00-${TRACE}-${SPAN}-01`;
const forrstHeaders = { 'x-forrst-trace-id': 'from-header', 'x-forrst-span-id': 'h' };
const declared = (more = {}) => [ext('tracing', { trace_id: 't-é', span_id: 's', ...more })];

it('echoes the trace id with a new span and the duration, also on an error and at the end of a stream', async () => {
  const extensions = declared();
  const events = await (await app.stream('work.list', { items: [] }, { extensions })).rest();
  const all = [
    (await app.call('trace.read', {}, { extensions })).data('tracing'),
    (await app.call('work.fail', {}, { extensions })).data('tracing'),
    events.at(-1)!.data.extensions[1].data,
  ];
  for (const data of all)
    expect(data).toEqual({
      trace_id: 't-é',
      span_id: expect.stringMatching(/^[0-9a-f]{16}$/),
      duration: { value: expect.any(Number), unit: 'millisecond' },
    });
  expect(new Set(all.map(({ span_id }) => span_id)).size).toBe(3);
});

it.each([
  ['options', declared(), { ...forrstHeaders, traceparent }, 't-é', 's'],
  ['X-Forrst headers', [], { ...forrstHeaders, traceparent }, 'from-header', 'h'],
  ['traceparent', [], { 'x-forrst-trace-id': 'incomplete', traceparent }, TRACE, SPAN],
  ['a later version of traceparent', [], { traceparent: `01-${TRACE}-${SPAN}-01-more` }, TRACE, SPAN],
])('takes the trace from %s', async (_source, extensions, headers, traceId, parentSpanId) => {
  const reply = await app.call('trace.read', {}, { extensions, headers });
  expect(reply.result).toMatchObject({ traceId, parentSpanId, spanId: reply.data('tracing').span_id });
});

it.each([
  'nonsense',
  `ff-${TRACE}-${SPAN}-01`,
  `00-${'0'.repeat(32)}-${SPAN}-01`,
  `00-${TRACE}-${'0'.repeat(16)}-01`,
  `${traceparent}-more`,
  traceparent.toUpperCase(),
])('skips the traceparent %s', async (header) => {
  const reply = await app.call('trace.read', {}, { headers: { traceparent: header } });
  expect([reply.result, reply.body.extensions]).toEqual([null, undefined]);
});

it.each([
  [{ span_id: '' }, 'span_id'],
  [{ trace_id: 5 }, 'trace_id'],
  [{ baggage: { a: 1 } }, 'baggage/a'],
])('refuses the options %j', async (options, member) => {
  const { error } = await app.call('trace.read', {}, { extensions: declared(options) });
  expect(error).toMatchObject({ code: 'INVALID_ARGUMENTS', source: { pointer: `/extensions/0/options/${member}` } });
});

it('keeps at most 64 entries and 8 KiB of baggage, and reads [] as none', async () => {
  const many = Object.fromEntries(Array.from({ length: 70 }, (_, n) => [`k${n}`, 'v']));
  const read = async (baggage: unknown) =>
    (await app.call('trace.read', {}, { extensions: declared({ baggage }) })).result.baggage;
  expect(Object.keys(await read({ big: 'é'.repeat(5000), ...many }))).toEqual(Object.keys(many).slice(0, 64));
  expect(await read([])).toBeUndefined();
});

it('gives the log hook one summary per call, with its trace', async () => {
  const reply = await app.call('work.fail', {}, { id: 'logged', headers: { traceparent } });
  expect(summaries.filter(({ id }) => id === 'logged')).toMatchObject([
    { function: 'work.fail', code: 'INVALID_ARGUMENTS', traceId: TRACE, spanId: reply.data('tracing').span_id },
  ]);
});
