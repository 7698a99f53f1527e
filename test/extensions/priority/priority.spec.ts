import { Injectable, type CallHandler } from '@nestjs/common';
import fc from 'fast-check';
import {
  Args,
  AsyncOperation,
  ForrstExtension,
  ForrstFunction,
  memoryBackend,
  type ExtensionCall,
  type ForrstInterceptor,
  type PrioritySettings,
} from 'nestjs-forrst';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  asUser,
  CANCEL,
  ext,
  HeaderUserGuard,
  logs,
  startApp,
  until,
  type CallOptions,
  type TestApp,
} from '../../support';
import { GatedWork } from '../../support/gated-work';

const work = new GatedWork();
const arrived: unknown[] = [];
const answered: unknown[] = [];

@Injectable()
class Jobs {
  @AsyncOperation()
  @ForrstFunction('jobs.run')
  run(@Args('name') name: string) {
    return work.run(name);
  }
}

/** Tells the test how far a call has got. Between here and the queue, nothing waits for I/O. */
@ForrstExtension({ urn: 'urn:test:forrst:ext:arrivals', stage: 'after-guards', always: true })
class Arrivals implements ForrstInterceptor<unknown> {
  intercept(call: ExtensionCall<unknown>, next: CallHandler) {
    const { name } = call.arguments;
    arrived.push(name);
    call.onReply(() => answered.push(name));
    return next.handle();
  }
}

const boot = (priority: PrioritySettings) =>
  startApp({
    providers: [Jobs, Arrivals, { provide: 'APP_GUARD', useClass: HeaderUserGuard }],
    options: { extensions: { priority: { concurrency: 1, maxLevel: 'critical', ageing: 600_000, ...priority } } },
  });

const run = (app: TestApp, name: string, level?: string, { extensions = [], ...options }: CallOptions = {}) =>
  app.call(
    'jobs.run',
    { name },
    { ...options, extensions: level ? [...extensions, ext('priority', { level })] : extensions },
  );

/** Resolves once the call is running or queued. */
async function send(...given: Parameters<typeof run>) {
  const reply = run(...given);
  await until(() => arrived.includes(given[1]));
  return { reply };
}

afterEach(() => {
  work.reset();
  arrived.length = answered.length = 0;
});

describe('priority', () => {
  it('admits by level, and within a level by arrival', async () => {
    const app = await boot({});
    const levels = { first: 'bulk', b: 'bulk', n1: 'normal', l: 'low', h: 'high', n2: undefined, c: 'critical' };
    const replies = [];
    for (const [name, level] of Object.entries(levels)) replies.push((await send(app, name, level)).reply);
    expect(work.started).toEqual(['first']);

    work.finish(...Object.keys(levels));
    const data = (await Promise.all(replies)).map((reply) => reply.data('priority'));

    expect(work.started).toEqual(['first', 'c', 'h', 'n1', 'n2', 'l', 'b']);
    expect(data.map((entry) => entry?.queue_position)).toEqual([undefined, 1, 1, 2, 1, undefined, 1]);
    expect(data[0]).toEqual({ honored: true, effective_level: 'bulk' });
    expect(data[1].wait_time).toEqual({ value: expect.any(Number), unit: 'millisecond' });
    expect(data[5]).toBeUndefined();
  });

  it('runs exactly as many as its limit, and refuses what the queue cannot hold', async () => {
    const app = await boot({ concurrency: 5, maxQueued: 10 });
    const replies = Array.from({ length: 40 }, () => run(app, 'job', 'high'));
    await until(() => answered.length === 25);
    expect(work.started).toHaveLength(5);

    work.finish('job');
    const refused = (await Promise.all(replies)).filter(({ code }) => code);

    expect([work.started.length, refused.length]).toEqual([15, 25]);
    expect(refused[0]).toMatchObject({ status: 503, code: 'UNAVAILABLE', error: { details: { max_queued: 10 } } });
    expect(refused[0]?.data('priority')).toEqual({ honored: true, effective_level: 'high' });
    expect((await run(app, 'job', 'high')).data('priority').queue_position).toBeUndefined();
  });

  it('lets a call that has waited long pass a higher level', async () => {
    const app = await boot({ ageing: 10 });
    const sent = [await send(app, 'first'), await send(app, 'old', 'bulk')];
    await sleep(4 * 10 + 5);
    sent.push(await send(app, 'new', 'critical'));

    work.finish('first', 'old', 'new');
    await Promise.all(sent.map(({ reply }) => reply));

    expect(work.started).toEqual(['first', 'old', 'new']);
  });

  it('takes a call out of the queue on cancel, deadline and disconnect', async () => {
    const app = await boot({ maxQueued: 1 });
    const first = await send(app, 'first');

    const cancelled = await send(app, 'cancelled', 'high', { extensions: [ext('cancellation', { token: 't' })] });
    await app.call(CANCEL, { token: 't' }, { extensions: [ext('priority', { level: 'bulk' })] });
    expect((await cancelled.reply).code).toBe('CANCELLED');
    const late = await run(app, 'late', 'high', { extensions: [ext('deadline', { value: 100, unit: 'millisecond' })] });
    expect(late.code).toBe('DEADLINE_EXCEEDED');
    const hangUp = new AbortController();
    const gone = await send(app, 'gone', 'high', { signal: hangUp.signal });
    hangUp.abort();
    await expect(gone.reply).rejects.toThrow();
    await until(() => answered.includes('gone'));

    const last = await send(app, 'last', 'bulk');
    work.finish('first', 'last');
    await first.reply;
    expect((await last.reply).data('priority').queue_position).toBe(1);
    expect(work.started).toEqual(['first', 'last']);
  });

  it('keeps a slot until the work has really stopped', async () => {
    const app = await boot({ maxQueued: 0 });
    const { reply } = await send(app, 'stubborn', 'low', { extensions: [ext('cancellation', { token: 't' })] });
    await app.call(CANCEL, { token: 't' });
    expect((await reply).code).toBe('CANCELLED');

    expect((await run(app, 'next')).code).toBe('UNAVAILABLE');
    work.finish('stubborn', 'next');
    expect((await run(app, 'next')).result).toBe('next');
  });

  it('caps the level by policy, also for a caller who declares none', async () => {
    const app = await boot({ maxLevel: async ({ identity }) => (identity === 'paid' ? 'high' : 'bulk') });
    const sent = [
      await send(app, 'first', 'critical', asUser('paid')),
      await send(app, 'free', undefined, asUser('free')),
      await send(app, 'modest', 'low', asUser('paid')),
    ];

    work.finish('first', 'free', 'modest');
    const [first, , modest] = await Promise.all(sent.map(({ reply }) => reply));

    expect(work.started).toEqual(['first', 'modest', 'free']);
    expect(first?.data('priority')).toEqual({ honored: false, effective_level: 'high' });
    expect(modest?.data('priority')).toMatchObject({ honored: true, effective_level: 'low' });
  });

  it.each([
    [{ maxLevel: undefined }, 'high', false],
    [{ concurrency: undefined }, 'high', false],
    [{ concurrency: undefined }, 'normal', true],
  ])('with %o, treats %s as normal', async (settings, level, honored) => {
    work.finish('job');

    expect((await run(await boot(settings), 'job', level)).data('priority')).toEqual({
      honored,
      effective_level: 'normal',
    });
  });

  it('names a policy that returns no level', async () => {
    const app = await boot({ maxLevel: () => 'top' as never });

    expect((await run(app, 'job', 'high')).code).toBe('INTERNAL_ERROR');
    expect(logs.map(({ text }) => text)).toContainEqual(expect.stringContaining('maxLevel returned top'));
  });

  it('orders pending operations across nodes', async () => {
    const backend = memoryBackend();
    const node = (concurrency: number) =>
      startApp({
        providers: [Jobs],
        options: { backend, extensions: { async: { concurrency }, priority: { maxLevel: 'high' } } },
      });
    const front = await node(0);
    const levels = { b: 'bulk', n: undefined, h: 'high', c: 'critical', l: 'low' };
    const data = [];
    for (const [name, level] of Object.entries(levels))
      data.push((await run(front, name, level, { extensions: [ext('async', { preferred: true })] })).data('priority'));

    work.finish(...Object.keys(levels));
    await node(1);
    await work.hasStarted('b');

    expect(work.started).toEqual(['h', 'c', 'n', 'l', 'b']);
    expect(data[3]).toEqual({ honored: false, effective_level: 'high' });
  });

  it('answers any options with a result or a pointer', async () => {
    const app = await boot({});
    work.finish('job');
    const call = (options: object) => app.call('jobs.run', { name: 'job' }, { extensions: [ext('priority', options)] });
    const member = fc.oneof(fc.constantFrom('low', 'critical'), fc.jsonValue({ maxDepth: 1 }));

    expect((await call({})).error).toMatchObject({ source: { pointer: '/extensions/0/options/level' } });
    await fc.assert(
      fc.asyncProperty(fc.record({ level: member, reason: member }, { requiredKeys: [] }), async (options) => {
        const { result, code, status } = await call(options);
        expect([result, code, status]).toEqual(result ? ['job', undefined, 200] : [null, 'INVALID_ARGUMENTS', 400]);
      }),
      { seed: 5, numRuns: 40 },
    );
  });
});
