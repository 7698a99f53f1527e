import { memoryBackend, type AtomicLockSettings } from 'nestjs-forrst';
import { asUser, ext, until, type Reply, type TestApp } from '../../support';
import { loseNextAnswer, unreliable } from '../../support/unreliable-backend';
import { ASYNC, boot, dataOf, FULL_KEY, hold, isLocked, KEEP, manage, ms, work } from './seats';

describe("the lock's functions", () => {
  const isAdmin: AtomicLockSettings['isAdmin'] = ({ identity }) => identity === 'root';

  it('release it for whoever has the token', async () => {
    const app = await boot();
    const { owner } = dataOf(await hold(app, 'quick', KEEP, asUser('ann')));

    expect(await manage(app, 'release', { owner: 'guess' }, asUser('ann'))).toMatchObject({
      status: 403,
      error: { code: 'LOCK_OWNERSHIP_MISMATCH', details: { key: FULL_KEY } },
    });
    expect((await manage(app, 'release', { owner }, asUser('banned'))).code).toBe('FORBIDDEN');
    expect((await manage(app, 'release', { owner }, asUser('bob'))).result).toEqual({ released: true, key: FULL_KEY });
    expect(await manage(app, 'release', { owner })).toMatchObject({ status: 404, code: 'LOCK_NOT_FOUND' });
    expect((await manage(app, 'status')).result).toEqual({ key: FULL_KEY, locked: false });
  });

  it.each(['status', 'release', 'force-release'])('refuse a short key in %s, and show a full one', async (action) => {
    const app = await boot({ isAdmin });
    const { key, owner } = dataOf(await hold(app, 'quick', KEEP));

    expect((await manage(app, action, { key, owner }, asUser('root'))).error).toMatchObject({
      code: 'INVALID_ARGUMENTS',
      message: expect.stringContaining(FULL_KEY),
      source: { pointer: '/call/arguments/key' },
    });
  });

  it('give back the token that an idempotent repeat does not carry', async () => {
    const app = await boot();
    const keyed = { ...asUser('ann'), extensions: [ext('idempotency', { key: 'once' })] };
    const { owner } = dataOf(await hold(app, 'quick', KEEP, keyed));
    const repeat = await hold(app, 'quick', KEEP, keyed);

    expect([repeat.result, dataOf(repeat)]).toEqual(['quick', undefined]);
    expect((await manage(app, 'status', {}, asUser('ann'))).result.owner).toBe(owner);
  });

  it('show the token to its identified holder and to administrators only', async () => {
    const app = await boot({ isAdmin });
    const { expires_at } = dataOf(await hold(app, 'quick', { ...KEEP, owner: 'secret' }, asUser('ann')));
    await hold(app, 'quick', { ...KEEP, key: 'anonymous' });
    const status = async (user: string) =>
      (await manage(app, 'status', { key: `forrst_${FULL_KEY}` }, asUser(user))).result;

    const seen = await status('bob');
    expect(seen).toEqual({
      key: `forrst_${FULL_KEY}`,
      locked: true,
      acquired_at: new Date(Date.parse(expires_at) - 60_000).toISOString(),
      expires_at,
      ttl_remaining: expect.closeTo(50, -1.5),
    });
    expect([(await status('ann')).owner, (await status('root')).owner]).toEqual(['secret', 'secret']);
    const { result } = await manage(app, 'status', { key: 'lock:seats.hold:anonymous' });
    expect([result.locked, result.owner]).toEqual([true, undefined]);
  });

  it('force a release for administrators only, of whom there are none by default', async () => {
    const backend = memoryBackend();
    const [plain, app] = [await boot({}, { backend }), await boot({ isAdmin }, { backend })];
    const force = (node: TestApp, user: string) => manage(node, 'force-release', {}, asUser(user));
    await hold(app, 'quick', KEEP, asUser('ann'));

    expect([(await force(plain, 'root')).code, (await force(app, 'ann')).code]).toEqual(['FORBIDDEN', 'FORBIDDEN']);
    expect((await force(app, 'root')).result).toEqual({ released: true, key: FULL_KEY, forced: true });
    expect((await force(app, 'root')).code).toBe('LOCK_NOT_FOUND');
  });
});

describe('atomic lock with async', () => {
  const acceptOnly = { async: { concurrency: 0, maxPending: 1 } };
  const poll = async (app: TestApp, reply: Reply) =>
    (await app.call(reply.data('async').poll.function, reply.data('async').poll.arguments)).result;

  it('is taken before acceptance, and held until the operation ends on another node', async () => {
    const backend = memoryBackend();
    const front = await boot({}, { backend, extensions: acceptOnly });
    const accepted = await hold(front, 'a', {}, ASYNC);

    expect(dataOf(accepted)).toMatchObject({ acquired: true, owner: expect.any(String) });
    expect((await hold(front, 'b', {}, ASYNC)).code).toBe('LOCK_ACQUISITION_FAILED');
    await boot({}, { backend });
    await work.hasStarted('a');
    expect(await isLocked(front)).toBe(true);
    work.finish('a');
    await until(async () => (await poll(front, accepted)).status === 'completed');
    expect(await isLocked(front)).toBe(false);
  });

  it('is released when the operation is refused, or cancelled while pending', async () => {
    const app = await boot({}, { extensions: acceptOnly });
    const { operation_id } = (await hold(app, 'a', {}, ASYNC)).data('async');

    const refused = await hold(app, 'b', { key: 'other' }, ASYNC);
    expect([refused.code, dataOf(refused)]).toEqual(['UNAVAILABLE', { key: 'other', acquired: false }]);
    expect((await hold(app, 'quick', { key: 'other' })).result).toBe('quick');
    await app.call('urn:cline:forrst:ext:async:fn:cancel', { operation_id });
    await until(async () => !(await isLocked(app)));
  });

  it('fails an operation whose lock has passed to another call while it waited', async () => {
    const backend = memoryBackend();
    const front = await boot({}, { backend, extensions: acceptOnly });
    const accepted = await hold(front, 'a', { ttl: ms(20) }, ASYNC);
    await until(async () => (await hold(front, 'quick', KEEP)).result);

    await boot({}, { backend });

    expect(await until(async () => (await poll(front, accepted)).errors)).toMatchObject([
      { code: 'LOCK_ACQUISITION_FAILED' },
    ]);
    expect([work.started, await isLocked(front)]).toEqual([[], true]);
  });

  it('is released when the operation ends at an earlier stage of its run', async () => {
    const backend = memoryBackend();
    const front = await boot({}, { backend, extensions: acceptOnly });
    const accepted = await hold(
      front,
      'a',
      {},
      { extensions: [...ASYNC.extensions, ext('idempotency', { key: 'k' })] },
    );
    const link = unreliable(backend);
    loseNextAnswer(link, 'idempotency-keys.swap');

    await boot({}, { backend: link.backend });

    expect(await until(async () => (await poll(front, accepted)).errors)).toMatchObject([{ code: 'UNAVAILABLE' }]);
    expect([work.started, await isLocked(front)]).toEqual([[], false]);
  });
});
