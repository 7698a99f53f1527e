import fc from 'fast-check';
import { memoryBackend } from 'nestjs-forrst';
import { asUser, CANCEL, ext, until, type Reply } from '../../support';
import { loseNextAnswer, unreliable } from '../../support/unreliable-backend';
import { ASYNC, boot, dataOf, FULL_KEY, hold, isLocked, KEEP, lock, manage, MINUTE, ms, TOKEN, work } from './seats';

describe('atomic lock', () => {
  it('lets one of 50 calls over two nodes run', async () => {
    const store = memoryBackend();
    const nodes = await Promise.all([1, 2].map(() => boot({}, { backend: unreliable(store).backend })));
    const replies: Reply[] = [];
    for (let n = 0; n < 50; n++) void hold(nodes[n % 2]!, 'a', {}, asUser(`u${n}`)).then((one) => replies.push(one));
    await until(() => replies.length === 49);
    work.finish('a');
    const winner = await until(() => replies[49]);

    expect(work.started).toEqual(['a']);
    expect(replies.filter(({ code, status }) => code === 'LOCK_ACQUISITION_FAILED' && status === 423)).toHaveLength(49);
    expect(replies[0]?.error.details).toEqual({ key: 'row-7', scope: 'function', full_key: FULL_KEY });
    expect(dataOf(replies[0]!)).toEqual({ key: 'row-7', acquired: false });
    expect(dataOf(winner)).toEqual({
      key: 'row-7',
      acquired: true,
      owner: expect.stringMatching(/^[\da-f]{8}-[\da-f]{4}-4/),
      scope: 'function',
      expires_at: expect.any(String),
      full_key: FULL_KEY,
    });
    expect(await isLocked(nodes[0]!)).toBe(false);
  });

  it('runs blocking calls over two nodes one at a time', async () => {
    const store = memoryBackend();
    const nodes = await Promise.all([1, 2].map(() => boot({}, { backend: unreliable(store).backend })));
    const extensions = [lock({ block: MINUTE })];

    const replies = await Promise.all(
      Array.from({ length: 30 }, (_, n) => nodes[n % 2]!.call('seats.count', {}, { extensions })),
    );

    expect(replies.map(({ result }) => result).sort((a, b) => a - b)).toEqual(replies.map((_, n) => n + 1));
  });

  it('ends a wait at its limit, a deadline or a cancel, and bounds the calls that wait', async () => {
    const link = unreliable(memoryBackend());
    const app = await boot({ maxWaiting: 1 }, { backend: link.backend });
    await hold(app, 'quick', KEEP);

    const timedOut = await hold(app, 'a', { block: ms(20) });
    expect([timedOut.status, timedOut.code, dataOf(timedOut).acquired]).toEqual([423, 'LOCK_TIMEOUT', false]);
    expect(timedOut.error.details.waited.value).toBeGreaterThanOrEqual(20);
    let attempts = 0;
    link.beforeAnswer = (operation) => operation === 'locks.swap' && attempts++;
    const waiting = hold(app, 'a', { block: MINUTE }, TOKEN);
    await until(() => attempts >= 2);
    expect((await hold(app, 'a', { block: MINUTE })).error.details).toEqual({ max_waiting: 1 });
    await app.call(CANCEL, { token: 't' });
    expect((await waiting).code).toBe('CANCELLED');
    const deadline = { extensions: [ext('deadline', ms(30))] };
    await until(async () => (await hold(app, 'a', { block: MINUTE }, deadline)).code === 'DEADLINE_EXCEEDED');
    expect(work.started).toEqual([]);
  });

  it("gives a lapsed lock to a waiting call, which its first holder's end leaves alone", async () => {
    const app = await boot();
    const first = hold(app, 'a', { ttl: ms(100), owner: 'same' });
    await work.hasStarted('a');
    expect((await hold(app, 'quick', { ...KEEP, block: MINUTE, owner: 'same' })).result).toBe('quick');

    work.finish('a');
    await first;

    expect(await isLocked(app)).toBe(true);
  });

  it('is released after an error, unless the caller keeps it', async () => {
    const app = await boot();

    expect([(await hold(app, 'throw')).code, await isLocked(app)]).toEqual(['CONFLICT', false]);
    expect([(await hold(app, 7, KEEP)).code, await isLocked(app)]).toEqual(['INVALID_ARGUMENTS', false]);
    expect(dataOf(await hold(app, 'throw', { ...KEEP, owner: 'me' }))).toMatchObject({ acquired: true, owner: 'me' });
    expect((await hold(app, 'quick', { owner: 'me' })).code).toBe('LOCK_ACQUISITION_FAILED');
  });

  it('is held until cancelled work has really stopped, and until a stream ends', async () => {
    const app = await boot();
    const call = hold(app, 'a', {}, TOKEN);
    await work.hasStarted('a');
    await app.call(CANCEL, { token: 't' });
    const stream = await app.stream('seats.watch', {}, { extensions: [lock()] });
    const streamIsLocked = async () => (await manage(app, 'status', { key: 'lock:seats.watch:row-7' })).result.locked;

    expect([(await call).code, await isLocked(app), await streamIsLocked()]).toEqual(['CANCELLED', true, true]);
    work.finish('a', 'stream');
    await stream.rest();
    expect([await isLocked(app), await streamIsLocked()]).toEqual([false, false]);
  });

  it('is shared by versions, by functions only in global scope, and never by tenants', async () => {
    const app = await boot({ tenant: ({ identity }) => identity ?? 'public', allowGlobal: true });
    const other = (options: object) => app.call('seats.count', {}, { extensions: [lock(options)] });
    await hold(app, 'quick', KEEP);
    const global = await hold(app, 'quick', { ...KEEP, scope: 'global' });

    expect((await hold(app, 'quick', {}, { version: '1.0.0' })).code).toBe('LOCK_ACQUISITION_FAILED');
    expect((await other({})).code).toBeUndefined();
    expect((await other({ scope: 'global' })).code).toBe('LOCK_ACQUISITION_FAILED');
    expect(dataOf(global).full_key).toBe('lock:row-7');
    expect((await hold(app, 'quick', {}, asUser('ann'))).result).toBe('quick');
    expect((await manage(app, 'status', {}, asUser('ann'))).result.locked).toBe(false);
    expect((await other({ scope: 'global', key: 'seats.hold:x' })).error.source.pointer).toMatch(/options\/key$/);
  });

  it('refuses a function that has not opted in, global scope, and times above the limits', async () => {
    const app = await boot({ maxTtl: 60_000, maxBlock: 10 });
    const refusal = async (options: object) => {
      const { code, error } = await hold(app, 'a', options);
      return [code, error.source.pointer.replace('/extensions/0/options/', '')];
    };

    expect((await app.call('seats.list', {}, { extensions: [lock()] })).code).toBe('EXTENSION_NOT_APPLICABLE');
    expect(await refusal({ scope: 'global' })).toEqual(['FORBIDDEN', 'scope']);
    expect(await refusal({ ttl: ms(60_001) })).toEqual(['INVALID_ARGUMENTS', 'ttl']);
    expect(await refusal({ ttl: undefined })).toEqual(['INVALID_ARGUMENTS', 'ttl']);
    expect(await refusal({ block: ms(11) })).toEqual(['INVALID_ARGUMENTS', 'block']);
  });

  it('answers any options, in either spelling of its name, with a result or a clear refusal', async () => {
    const app = await boot();
    const or = (...valid: unknown[]) =>
      fc.oneof({ weight: 4, arbitrary: fc.constantFrom(...valid) }, fc.jsonValue({ maxDepth: 1 }));
    const duration = fc.oneof(or(MINUTE), fc.record({ value: or(1, 2 ** 53 - 1), unit: or('day') }));
    const options = fc.record({
      key: or('k', 'a:b'),
      ttl: duration,
      block: fc.option(duration),
      scope: or('function'),
      owner: or('me'),
      auto_release: or(true).filter((value) => value !== false),
    });

    await fc.assert(
      fc.asyncProperty(fc.constantFrom('atomic-lock', 'atomicLock'), options, async (name, given) => {
        const { result, code } = await app.call('seats.hold', { name: 'quick' }, { extensions: [ext(name, given)] });
        expect(result ?? code).toMatch(/^(quick|INVALID_ARGUMENTS)$/);
      }),
      { seed: 5, numRuns: 60 },
    );
  });

  it('never runs unlocked, and releases once the backend is back', async () => {
    const link = unreliable(memoryBackend());
    const app = await boot({}, { backend: link.backend });
    const first = hold(app, 'a');
    await work.hasStarted('a');
    link.cut();
    work.finish('a');

    expect((await first).result).toBe('a');
    expect([(await hold(app, 'b')).code, (await manage(app, 'status')).code]).toEqual(['UNAVAILABLE', 'UNAVAILABLE']);
    link.restore();
    await until(async () => !(await isLocked(app)));
    loseNextAnswer(link, 'locks.swap');
    expect((await hold(app, 'b', KEEP)).code).toBe('UNAVAILABLE');
    await until(async () => !(await isLocked(app)));
    expect(work.started).toEqual(['a']);
  });

  it.each([[[]], [ASYNC.extensions]])('is not kept for a call with %j that is stopped as it locks', async (more) => {
    const link = unreliable(memoryBackend());
    const app = await boot({}, { backend: link.backend });
    link.beforeAnswer = (operation) => operation === 'locks.swap' && app.call(CANCEL, { token: 't' });

    expect((await hold(app, 'a', KEEP, { extensions: [...TOKEN.extensions, ...more] })).code).toBe('CANCELLED');
    link.beforeAnswer = () => undefined;
    await until(async () => !(await isLocked(app)));
    expect(work.started).toEqual([]);
  });
});
