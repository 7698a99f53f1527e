import { APP_GUARD } from '@nestjs/core';
import { Ctx, ForrstContext, ForrstFunction, Streamable } from 'nestjs-forrst';
import { createForrstClient, type ClientInterceptor, type StreamOptions } from 'nestjs-forrst/client';
import type { ServerResponse } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { AWKWARD_CURSORS, Journal } from '../extensions/stream/journal';
import { CANCEL, HeaderUserGuard, Latch, startApp, until } from '../support';
import { faultyNetwork } from './faulty-network';
import { answer, frame, serve, type Responder } from './servers';
import { collect, failureOf, newJob, Work } from './work';

let cursors: (string | undefined)[];
let stops: number;
beforeEach(() => ([cursors, stops] = [[], 0]));

class Counter {
  /** Gives two numbers a connection, and then waits to be stopped. */
  @Streamable({ cursor: String })
  @ForrstFunction('count.up')
  async *up(@Ctx() ctx: ForrstContext) {
    cursors.push(ctx.cursor);
    const last = Number(ctx.cursor ?? 0);
    yield* [last + 1, last + 2];
    if (last === 2) return 'counted';
    await new Promise<void>((resolve) => ctx.onTeardown(resolve));
    stops++;
  }
}

const start = (heartbeat?: number) =>
  startApp({
    providers: [Counter, Journal, Work, { provide: APP_GUARD, useClass: HeaderUserGuard }],
    options: { extensions: { stream: { heartbeat }, retry: { codes: { UNAVAILABLE: { after: 10 } } } } },
  });
const quick = { maxDelay: 10 };

/** Collects the count, and calls `interrupt` when the first connection has given its all. */
async function countWith(stream: AsyncIterable<unknown>, interrupt: () => unknown) {
  const numbers = [];
  for await (const number of stream) if (numbers.push(number) === 2) await interrupt();
  return numbers;
}

describe('a resumable stream', () => {
  it.each(['cut', 'silence'] as const)('goes on after a %s, and the old work stops', async (fault) => {
    const network = await faultyNetwork((await start(100)).url);
    const stream = createForrstClient({ url: network.url }).stream('count.up');

    expect([await countWith(stream, network[fault]), await stream.result()]).toEqual([[1, 2, 3, 4], 'counted']);
    expect(cursors).toEqual([undefined, '2']);
    await until(() => stops === 1);
  });

  it('goes on after any cursor', async () => {
    const network = await faultyNetwork((await start()).url);
    const seen = [];

    for await (const name of createForrstClient({ url: network.url, retry: quick }).stream('journal.next'))
      if (seen.push(name)) network.cut();

    expect(seen).toEqual(AWKWARD_CURSORS);
  });

  it('goes on through a shutdown and a closed port, on the next server', async () => {
    const [old, next] = [await start(), await start()];
    let attempts = 0;
    const client = createForrstClient({
      url: old.url,
      retry: quick,
      fetch: (url, init) => fetch(++attempts > 8 ? next.url : url, init),
    });

    expect(await countWith(client.stream('count.up'), () => old.close())).toEqual([1, 2, 3, 4]);
  });

  it('meets the guards again, and repeats nothing when an interceptor renews the credential', async () => {
    const network = await faultyNetwork((await start()).url);
    let user = 'ann';
    const refusals: string[] = [];
    const renewing: ClientInterceptor = (call, next) =>
      next(call).catch(({ code }) => (refusals.push(code), next({ ...call, headers: { 'x-user': 'ann' } })));
    const client = createForrstClient({
      url: network.url,
      headers: () => ({ 'x-user': user }),
      interceptors: [renewing],
    });

    const numbers = await countWith(client.stream('count.up'), () => ((user = 'banned'), network.cut()));

    expect([numbers, refusals]).toEqual([[1, 2, 3, 4], ['FORBIDDEN']]);
  });
});

describe('heartbeats', () => {
  it('show that a stream which cannot resume has been cut', async () => {
    const network = await faultyNetwork((await start(100)).url);
    const job = newJob();
    const chunks = createForrstClient({ url: network.url }).stream('work.trickle', job.args)[Symbol.asyncIterator]();
    await chunks.next();

    network.silence();

    await expect(chunks.next()).rejects.toMatchObject({
      kind: 'cut',
      message: expect.stringContaining('3 heartbeats'),
    });
    await job.tornDown.opened;
    expect(job.runs).toBe(1);
  });

  it('are not missed by a slow consumer, in a quiet stream, or while the process stalls', async () => {
    const job = newJob();
    const stream = createForrstClient({ url: (await start(50)).url }).stream('work.trickle', job.args);
    const chunks = stream[Symbol.asyncIterator]();
    await chunks.next();

    await sleep(250);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 250);
    await sleep(50);
    job.finish.open('last');
    await sleep(250);

    expect([(await chunks.next()).value, (await chunks.next()).done]).toEqual(['last', true]);
  });

  it('make a wait for an operation poll when its stream goes silent', async () => {
    const network = await faultyNetwork((await start(100)).url);
    const job = newJob();
    const client = createForrstClient({ url: network.url, headers: { connection: 'close' } });
    const states = (await client.start('work.hold', job.args)).watch()[Symbol.asyncIterator]();
    await states.next();

    network.silence();
    job.finish.open(7);

    expect((await collect({ [Symbol.asyncIterator]: () => states })).at(-1)).toMatchObject({ result: 7 });
  });
});

/** Answers each call with the next responder, and all that are left over with the last. */
async function script(...responders: Responder[]) {
  const calls: any[] = [];
  const { url, seen } = await serve((envelope, response, request) => {
    if (envelope.call.function === CANCEL) return answer(response, envelope.id, {});
    return responders[Math.min(calls.push(envelope), responders.length) - 1]!(envelope, response, request);
  });
  return { url, calls, seen };
}
const bare =
  (status: number, headers = {}): Responder =>
  (_, response) =>
    response.writeHead(status, headers).end();
const failing =
  (code: string, more = {}): Responder =>
  ({ id }, response) =>
    answer(response, id, { errors: [{ code, message: 'No' }], ...more }, 503);

describe('reconnecting', () => {
  const HEAD = { 'content-type': 'text/event-stream', 'x-forrst-resumable': '2.0.0', 'x-forrst-heartbeat-ms': '100' };
  const row = (n: number) => `id: ${n}\n${frame('data', n)}`;
  const streams =
    (text: string, head: Record<string, string> = HEAD) =>
    (_: unknown, response: ServerResponse) =>
      response.writeHead(200, head).end(text);
  const [first, rest] = [streams(row(1)), streams(row(2) + frame('done', null))];
  const old = streams(row(1) + frame('done', null), { 'content-type': 'text/event-stream' });
  const maintenance = { extensions: [{ urn: 'urn:forrst:ext:maintenance', data: { scope: 'server' } }] };

  async function outcomeOf(url: string, options: StreamOptions = {}) {
    const seen = [];
    try {
      for await (const chunk of createForrstClient({ url, retry: quick }).stream('a.b', {}, options)) seen.push(chunk);
    } catch (error: any) {
      seen.push(error.code ?? error.kind);
    }
    return seen;
  }

  it.each<[string, Responder[], StreamOptions, unknown[]]>([
    ['outlasts a gateway', [first, ...[502, 503, 504, 502, 503].map((status) => bare(status)), rest], {}, [1, 2]],
    ['outlasts maintenance', [first, failing('SERVER_MAINTENANCE', maintenance), rest], {}, [1, 2]],
    ['outlasts a connection that is never answered', [first, () => undefined, rest], {}, [1, 2]],
    ['needs no chunk first', [streams(': connected\n\n'), rest], {}, [2]],
    ['can be on without retries', [first, rest], { retry: false, reconnect: true }, [1, 2]],
    ['is off without retries', [first], { retry: false }, [1, 'cut']],
    ['can be switched off', [first], { reconnect: false }, [1, 'cut']],
    [
      "ends at the function's own error",
      [streams(row(1) + frame('error', { code: 'INTERNAL_ERROR' }))],
      {},
      [1, 'INTERNAL_ERROR'],
    ],
    ['ends at a server that ignores the cursor', [first, old], {}, [1, 'bad-reply']],
    ['ends after a chunk without an id', [streams(row(1) + frame('data', 2))], {}, [1, 2, 'cut']],
    ['is not for ids alone', [streams(row(1), { 'content-type': 'text/event-stream' })], {}, [1, 'cut']],
    [
      'ends at a wait beyond the deadline',
      [first, bare(503, { 'retry-after': '60' })],
      { deadline: 9000 },
      [1, 'bad-reply'],
    ],
    ['ends at a wait beyond five minutes', [first, bare(503, { 'retry-after': '301' })], {}, [1, 'bad-reply']],
  ])('%s', async (_name, responders, options, outcome) => {
    const { url, calls } = await script(...responders);

    expect([await outcomeOf(url, options), calls.length]).toEqual([outcome, responders.length]);
  });

  it('asks the same version for what follows the last whole chunk', async () => {
    const { url, calls } = await script(streams(row(1) + row(2).slice(0, -1)), rest);

    expect(await outcomeOf(url)).toEqual([1, 2]);
    expect(calls.map(({ call, extensions }) => [call.version, extensions.at(-1).options])).toEqual([
      [undefined, { accept: true }],
      ['2.0.0', { accept: true, cursor: '1' }],
    ]);
  });

  it("sends no cancel for a token of the caller's, which the next connection has too", async () => {
    const { url, seen } = await script(first, rest);

    await outcomeOf(url, { extensions: { cancellation: { token: 't' } } });

    expect(seen.map(({ call }) => call.function)).toEqual(['a.b', 'a.b']);
  });

  it('backs off, and ends at the deadline', async () => {
    const { url, calls } = await script(first, bare(502));

    expect(await outcomeOf(url, { deadline: 800, retry: true })).toEqual([1, 'DEADLINE_EXCEEDED']);
    expect(calls.length).toBeLessThan(10);
  });

  it('ends when the call is aborted during a wait', async () => {
    const stop = new AbortController();
    const { url } = await script(first, (_, response) =>
      response.writeHead(503, { 'retry-after': '60' }).end(() => setTimeout(() => stop.abort(), 50)),
    );

    expect(await outcomeOf(url, { signal: stop.signal })).toEqual([1, 'CANCELLED']);
  });

  it('gives up after five minutes without a deadline, counted anew once a quiet stream has stayed open', async () => {
    const now = performance.now.bind(performance);
    let skipped = 0;
    const clock = jest.spyOn(performance, 'now').mockImplementation(() => now() + skipped);
    const later =
      (respond: Responder): Responder =>
      (...given) => ((skipped += 200_000), respond(...given));
    const quiet: Responder = (_, response) => void response.writeHead(200, HEAD).write(': connected\n\n');
    const { url, calls } = await script(first, later(bare(502)), quiet, later(bare(502)), later(bare(502)));

    const outcome = await outcomeOf(url).finally(() => clock.mockRestore());

    expect([outcome, calls.length]).toEqual([[1, 'bad-reply'], 5]);
  });
});

describe('the wait for an operation', () => {
  const reset: Responder = (_, response) => response.destroy();
  const completed: Responder = ({ id }, response) =>
    answer(response, id, { result: { status: 'completed', result: 7 } });

  it('polls through a restart', async () => {
    const { url } = await script(reset, failing('UNAVAILABLE'), reset, reset, bare(502), bare(503), reset, completed);

    expect(await createForrstClient({ url, retry: quick }).operation('op').result()).toBe(7);
  });

  it('polls until its deadline, or its abort', async () => {
    const [stop, polled] = [new AbortController(), new Latch()];
    const { url } = await script(reset, (...given) => (polled.open(), reset(...given)));
    const operation = createForrstClient({ url }).operation('op');
    void polled.opened.then(() => stop.abort());

    expect((await failureOf(operation.result({ signal: stop.signal }))).code).toBe('CANCELLED');
    expect((await failureOf(operation.result({ deadline: 300 }))).code).toBe('DEADLINE_EXCEEDED');
  });

  it.each([
    [{}, failing('ASYNC_OPERATION_NOT_FOUND')],
    [{ retry: false }, reset],
  ])('ends at once with %j, case %#', async (options, respond) => {
    const { url, calls } = await script(respond);

    await failureOf(
      createForrstClient({ url, ...options })
        .operation('op')
        .result(),
    );

    expect(calls).toHaveLength(2);
  });
});
