import { createForrstClient, ForrstError, ForrstTransportError, type CallOptions } from 'nestjs-forrst/client';
import { CANCEL, until } from '../support';
import { answer, frame, openStream, serve, type Responder } from './servers';
import { collect, failureOf } from './work';

describe('a transport error', () => {
  it.each<[string, Responder, object]>([
    [
      'an HTML page',
      (_, res) => res.writeHead(502).end('<h1>Bad'),
      { kind: 'bad-reply', status: 502, body: '<h1>Bad' },
    ],
    ['other JSON', (_, res) => res.writeHead(401).end('{"error":"x"}'), { kind: 'bad-reply', retryable: false }],
    [
      'text that is not UTF-8',
      ({ id }, res) => res.end(JSON.stringify({ protocol: {}, id, result: 'Café' }), 'latin1'),
      { kind: 'bad-reply', message: expect.stringContaining('not valid UTF-8') },
    ],
    ['an empty body', (_, res) => res.end(), { kind: 'bad-reply', status: 200 }],
    ['an echo of the request', (body, res) => res.end(JSON.stringify(body)), { kind: 'bad-reply' }],
    ['the result of another request', (_, res) => answer(res, 'other', { result: 1 }), { kind: 'bad-reply' }],
    ['errors without a code', ({ id }, res) => answer(res, id, { errors: ['no'] }), { kind: 'bad-reply' }],
    ['half a body', (_, res) => res.write('{"protocol":', () => res.destroy()), { kind: 'cut', status: 200 }],
    ['a reset', (_, res) => res.destroy(), { kind: 'network', status: undefined }],
  ])('is thrown for %s', async (_name, respond, expected) => {
    const { url, seen } = await serve(respond);
    const error = await failureOf(createForrstClient({ url }).call('a.b'));
    expect([error instanceof ForrstTransportError, error instanceof ForrstError, seen.length]).toEqual([
      true,
      false,
      1,
    ]);
    expect(error).toMatchObject(expected);
  });

  it.each([
    ['ends early', '', 'cut'],
    ['ends inside its result', 'event: done\ndata: 12', 'cut'],
    ['has a malformed event', 'event: data\ndata: {\n\n', 'bad-reply'],
  ])('follows the chunks of a stream that %s, which is cancelled and not retried', async (_name, rest, kind) => {
    const { url, seen } = await serve(({ id, call }, response) =>
      call.function === CANCEL ? answer(response, id, {}) : openStream(response).end(frame('data', 1) + rest),
    );
    const chunks = createForrstClient({ url }).stream('a.b', {}, { readOnly: true })[Symbol.asyncIterator]();
    expect((await chunks.next()).value).toBe(1);
    await expect(chunks.next()).rejects.toMatchObject({ name: 'ForrstTransportError', kind });
    await until(() => seen.length > 1);
    expect(seen.map(({ call }) => call.function)).toEqual(['a.b', CANCEL]);
  });
});

it('refuses a stream that is not UTF-8', async () => {
  const { url } = await serve((_, response) => openStream(response).end(frame('done', 'Café'), 'latin1'));
  await expect(createForrstClient({ url, cancellation: false }).stream('a.b').result()).rejects.toThrow(
    'not valid UTF-8',
  );
});

it('reads a stream with a byte-order mark, CRLF, several data lines and unknown events, one byte at a time', async () => {
  const text = '\uFEFFevent: data\r\ndata: ["é",\r\ndata: "😀"]\r\n\r\nevent: x\ndata: ?\n\nevent: done\ndata: 2\n\n';
  const body = ReadableStream.from([...Buffer.from(text)].map((byte) => Uint8Array.of(byte)));
  const fetch = async () => new Response(body, { headers: { 'content-type': 'text/event-stream' } });
  const stream = createForrstClient({ url: 'http://127.0.0.1', fetch }).stream('a.b');
  expect([await collect(stream), await stream.result()]).toEqual([[['é', '😀']], 2]);
});

describe('retries', () => {
  const ms = (value: number) => ({ value, unit: 'millisecond' });
  const failing = (code: string, guidance?: object, more: { details?: object; entry?: object } = {}) => ({
    errors: [{ code, message: 'No', details: more.details }],
    extensions: [guidance && { urn: 'urn:forrst:ext:retry', data: { allowed: true, ...guidance } }, more.entry].filter(
      Boolean,
    ),
  });
  const rateLimit = { details: { limit: 1 }, entry: { urn: 'urn:forrst:ext:rate-limit', data: { remaining: 0 } } };

  /** Runs a call that always fails, on a fake clock. */
  async function attempts(members: object | Error, options: CallOptions, headers = {}) {
    const sent: { at: number; body: any }[] = [];
    jest.useFakeTimers({ doNotFake: ['nextTick', 'queueMicrotask', 'setImmediate'] });
    const fetch = async (_url: string, init: RequestInit) => {
      sent.push({ at: performance.now(), body: JSON.parse(init.body as string) });
      if (members instanceof Error) throw members;
      return Response.json({ protocol: {}, id: null, result: null, ...members }, { status: 503, headers });
    };
    let error: any;
    void failureOf(createForrstClient({ url: 'http://127.0.0.1', fetch }).call('a.b', {}, options)).then(
      (failure) => (error = failure),
    );
    for (let turn = 0; !error && turn < 10_000; turn++) {
      await new Promise(setImmediate);
      if (sent.length > 0) jest.advanceTimersByTime(10);
    }
    return { error, sent, waits: sent.slice(1).map(({ at }, index) => at - sent[index]!.at) };
  }
  afterEach(() => {
    jest.useRealTimers();
    jest.restoreAllMocks();
  });

  it.each<[string, object | Error, CallOptions, number]>([
    ['never repeat a write', failing('UNAVAILABLE', {}), {}, 1],
    ['never repeat a write that the network lost', new Error('lost'), {}, 1],
    ['never repeat a write that threw RATE_LIMITED itself', failing('RATE_LIMITED', {}), {}, 1],
    ['repeat a write that the rate limit kept from running', failing('RATE_LIMITED', {}, rateLimit), {}, 4],
    [
      'repeat a keyed write as often as advised',
      failing('UNAVAILABLE', { max_attempts: 2 }),
      { idempotencyKey: 'k' },
      3,
    ],
    ['repeat a read that the network lost', new Error('lost'), { readOnly: true }, 4],
    [
      'repeat a write that maintenance kept from running',
      failing(
        'SERVER_MAINTENANCE',
        { max_attempts: 1 },
        { entry: { urn: 'urn:forrst:ext:maintenance', data: { scope: 'server' } } },
      ),
      {},
      2,
    ],
    ['obey a refusal', failing('UNAVAILABLE', { allowed: false }), { readOnly: true }, 1],
    ['need guidance', failing('INTERNAL_ERROR'), { readOnly: true }, 1],
    [
      'take a wait in the details as guidance',
      failing('UNAVAILABLE', undefined, { details: { retry_after: ms(9) } }),
      { readOnly: true },
      4,
    ],
    ['repeat an own code that is declared retryable', failing('SOLD_OUT', { max_attempts: 1 }), { readOnly: true }, 2],
    ['give up on a long wait', failing('UNAVAILABLE', { after: { value: 1, unit: 'minute' } }), { readOnly: true }, 1],
    ['stay inside the deadline', failing('UNAVAILABLE', { after: ms(1000) }), { readOnly: true, deadline: 1900 }, 2],
    ['can be limited', failing('UNAVAILABLE', {}), { readOnly: true, retry: { maxRetries: 1 } }, 2],
    ['can be switched off', failing('UNAVAILABLE', {}), { readOnly: true, retry: false }, 1],
  ])('%s', async (_name, members, options, count) => {
    const { sent, error } = await attempts(members, options);
    expect(sent).toHaveLength(count);
    expect(error.code ?? error.kind).toBe((members as any).errors?.[0].code ?? 'network');
  });

  it.each([
    [0, 'exponential', {}, [1000, 2000, 4000]],
    [1, 'exponential', {}, [1250, 2500, 5000]],
    [0, 'fixed', { 'retry-after': '3' }, [3000, 3000, 3000]],
  ])('with chance %d, %s guidance and headers %j wait %j', async (chance, strategy, headers, expected) => {
    jest.spyOn(Math, 'random').mockReturnValue(chance);
    const { waits } = await attempts(
      failing('UNAVAILABLE', { strategy, after: ms(1000) }),
      { readOnly: true },
      headers,
    );
    expect(waits.map((wait) => Math.floor(wait / 250) * 250)).toEqual(expected);
  });

  it('keep the key, and renew the id, the token and the time left', async () => {
    const { sent } = await attempts(failing('UNAVAILABLE', { max_attempts: 1 }), {
      idempotencyKey: 'k',
      deadline: 9000,
    });
    const [first, second] = sent.map(({ body }) =>
      Object.assign({ id: body.id }, ...body.extensions.map((e: any) => e.options)),
    );
    expect([first.key, second.key]).toEqual(['k', 'k']);
    expect([first.id === second.id, first.token === second.token]).toEqual([false, false]);
    expect(second.value).toBeLessThanOrEqual(8000);
  });

  it('end when the call is aborted during a wait', async () => {
    const stop = new AbortController();
    const fetch = jest.fn(async () => {
      setTimeout(() => stop.abort(), 100);
      return new Response('', { status: 503 });
    });
    const client = createForrstClient({ url: 'http://127.0.0.1', fetch });
    const error = await failureOf(client.call('a.b', {}, { readOnly: true, signal: stop.signal }));
    expect([error.code, fetch.mock.calls.length]).toEqual(['CANCELLED', 1]);
  });
});
