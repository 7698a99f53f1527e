import { createForrstClient } from 'nestjs-forrst/client';
import type { ServerResponse } from 'node:http';
import { CANCEL, until } from '../support';
import { answer, frame, openStream, serve } from './servers';
import { collect, failureOf } from './work';

const EXT = 'urn:cline:forrst:ext:';
const OPERATION = `op_${'0'.repeat(24)}`;

const refuse = (response: ServerResponse, id: string, code: string, status: number, details?: unknown) =>
  answer(response, id, { errors: [{ code, message: code, details }] }, status);

/** Has the habits of the PHP implementation, and refuses what it refuses. */
async function php() {
  const states: object[] = [];
  const server = await serve(({ id, call, extensions = [] }, response) => {
    const optionsOf = (name: string) => extensions.find(({ urn }: any) => urn === EXT + name)?.options;
    const timeout = optionsOf('deadline')?.timeout;
    if (extensions.some(({ urn }: any) => !/^urn:[a-z]+:forrst:ext:/.test(urn)))
      return refuse(response, id, 'INTERNAL_ERROR', 500);
    if (call.version !== undefined && !/^\d+\.\d+\.\d+/.test(call.version))
      return refuse(response, id, 'INVALID_REQUEST', 400);
    if ((optionsOf('idempotency') && extensions.length > 1) || timeout?.value > 3_600_000)
      return refuse(response, id, 'INVALID_ARGUMENTS', 400);
    if (!/^[\w-]{1,100}$/.test(optionsOf('cancellation')?.token ?? 'none'))
      return refuse(response, id, 'INVALID_ARGUMENTS', 400);

    const args = call.arguments;
    switch (call.function) {
      case 'say':
        return answer(response, args.id ?? id, args.members ?? {}, args.status);
      case 'overrun':
        return;
      case 'stream': {
        const complete = {
          protocol: {},
          id,
          result: { streamed: true },
          extensions: [{ urn: `${EXT}stream`, data: { completed: true } }],
        };
        const frames = [['data', { status: 'connected' }], ...args.frames, ['complete', complete]];
        return openStream(response).end(frames.map(([event, data], n) => `id: ${n}\n${frame(event, data)}`).join(''));
      }
      case 'defer': {
        const poll = { function: `${EXT}async:fn:status`, version: '1', arguments: { operation_id: OPERATION } };
        const data = { operation_id: OPERATION, status: 'pending', poll, retry_after: { value: 0, unit: 'second' } };
        const accepted = { protocol: {}, id, result: null, extensions: [{ urn: `${EXT}async`, data }] };
        return answer(response, id, args.nested ? { result: accepted } : accepted);
      }
      case `${EXT}async:fn:status`:
        return answer(response, id, states.shift()!);
      case `${EXT}discovery:fn:describe`:
        return response.end(JSON.stringify(args.function ? [] : { forrst: '0.1.0', functions: [] }));
      case CANCEL:
        return answer(response, id, { result: { cancelled: true, token: args.token } });
      default:
        return refuse(response, id, 'FUNCTION_NOT_FOUND', 404);
    }
  });
  return { ...server, states, client: createForrstClient({ url: server.url, urnStyle: 'cline' }) };
}

it('writes URNs, deadlines and the order of entries as PHP reads them', async () => {
  const { client, seen } = await php();
  const extensions = { tracing: { trace_id: 't', span_id: 's' }, priority: { level: 'low' } } as const;
  await client.call('say', {}, { deadline: 60_000, extensions });
  await client.call('say', {}, { deadline: 2 * 3_600_000 });
  const names = seen.map((request) => request.extensions.map(({ urn }: any) => urn.slice(EXT.length)));
  expect(names).toEqual([['cancellation', 'deadline', 'priority', 'tracing'], ['cancellation']]);
  const { timeout, ...specified } = seen[0].extensions[1].options;
  expect(timeout).toEqual(specified);
});

it('sends idempotency alone, with its lifetime in seconds', async () => {
  const { client, seen } = await php();
  await client.call('say', {}, { deadline: 60_000, extensions: { idempotency: { key: 'k', ttl: 1500 } } });
  expect(seen[0].extensions).toEqual([
    { urn: `${EXT}idempotency`, options: { key: 'k', ttl: { value: 2, unit: 'second' } } },
  ]);
});

it('enforces the deadline itself, and cancels the overrun', async () => {
  const { client, seen } = await php();
  await expect(client.call('overrun', {}, { deadline: 300 })).rejects.toMatchObject({ code: 'DEADLINE_EXCEEDED' });
  expect((await until(() => seen[1])).call.arguments).toEqual({ token: seen[0].extensions[0].options.token });
});

it('reads errors by their code, with a foreign id, details as a list, or no message', async () => {
  const { client } = await php();
  const faults = [{ status: '422', detail: 'Required', source: { pointer: '/params/data/email' } }];
  const errors = [
    { code: 'DEADLINE_EXCEEDED', message: 'Late', details: [] },
    { code: 'INVALID_ARGUMENTS', message: 'Invalid', details: faults },
    { code: 'empty_request', status: '400', title: 'Empty', detail: 'No body' },
  ];
  const error = await failureOf(client.call('say', { id: '01J', status: 504, members: { errors } }));
  expect(error.code).toBe('DEADLINE_EXCEEDED');
  expect(error.errors).toEqual([
    { code: 'DEADLINE_EXCEEDED', message: 'Late' },
    { code: 'INVALID_ARGUMENTS', message: 'Invalid', details: { errors: faults } },
    { code: 'empty_request', message: 'No body' },
  ]);
});

it('reads [] as nothing, and entries that are repeated or were not asked for', async () => {
  const { client } = await php();
  const tracing = (data: unknown) => ({ urn: `${EXT}tracing`, data });
  const members = { result: [], meta: [], errors: [], extensions: [tracing({ trace_id: 't' }), tracing([])] };
  const response = await client.request('say', { members });
  expect([response.result, response.envelope.meta, response.extension('tracing')]).toEqual([
    [],
    undefined,
    { trace_id: 't' },
  ]);
});

it('reads a description without an envelope', async () => {
  const { client } = await php();
  expect(await client.call(`${EXT}discovery:fn:describe`)).toEqual({ forrst: '0.1.0', functions: [] });
  await expect(client.call(`${EXT}discovery:fn:describe`, { function: 'x' })).rejects.toMatchObject({
    code: 'FUNCTION_NOT_FOUND',
  });
});

it('drops the greeting of a stream by its position, and does without "done"', async () => {
  const { client } = await php();
  const onProgress = jest.fn();
  const frames = [
    ['data', { status: 'connected' }],
    ['progress', { current: 1, total: 2, percent: 50, message: null }],
  ];
  const stream = client.stream('stream', { frames }, { onProgress });
  expect([await collect(stream), await stream.result()]).toEqual([[{ status: 'connected' }], null]);
  expect(onProgress.mock.calls).toEqual([[{ current: 1, total: 2, percent: 50 }]]);
});

it('lets an error outrank the "complete" after it', async () => {
  const { client } = await php();
  const frames = [['error', { code: 'INTERNAL_ERROR', message: 'Oops', details: null }]];
  expect((await failureOf(collect(client.stream('stream', { frames })))).errors).toEqual([
    { code: 'INTERNAL_ERROR', message: 'Oops' },
  ]);
});

it.each([false, true])('polls an operation, whose acceptance is nested: %s', async (nested) => {
  const { client, states } = await php();
  const running = { result: { id: OPERATION, status: 'processing' } };
  states.push(running, running, { result: { id: OPERATION, status: 'completed', output: 7 } });
  const operation = await client.start('defer', { nested });
  expect(await collect(operation.watch())).toEqual([
    { id: OPERATION, operation_id: OPERATION, status: 'processing' },
    { id: OPERATION, operation_id: OPERATION, status: 'completed', result: 7 },
  ]);
  states.push({ errors: [{ code: 'ASYNC_OPERATION_FAILED', message: 'Failed' }] });
  expect((await operation.status()).status).toBe('failed');
});

it('reports a deprecation in meta', async () => {
  const { url } = await php();
  const onDeprecation = jest.fn();
  const members = { meta: { deprecated: { reason: 'Old', sunset: '2031-02-01' } } };
  await createForrstClient({ url, onDeprecation }).call('say', { members });
  expect(onDeprecation.mock.calls).toMatchObject([[{ target: 'say', message: 'Old', sunset_date: '2031-02-01' }]]);
});
