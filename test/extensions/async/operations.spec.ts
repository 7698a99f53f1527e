import { once } from 'node:events';
import { asUser, ext, logs, PLATFORMS, probe, useApp } from '../../support';
import { isFinal, OFFICIAL, operationsOn, providers } from './jobs';

describe.each(PLATFORMS)('operations on %s', (platform) => {
  const app = useApp({ platform, providers, options: { extensions: { async: { concurrency: 2, maxPending: 3 } } } });
  let serial = 0;
  let user: ReturnType<typeof asUser>;
  let operations: ReturnType<typeof operationsOn>;
  beforeEach(() => {
    user = asUser(`user-${++serial}`);
    operations = operationsOn(app, user);
  });
  afterEach(async () => {
    const ids = (await operations.list()).result.operations.map(({ id }: any) => id);
    if (ids.length > 0) await operations.cancelAll(ids);
  });

  it('runs the same method in the request unless the background is preferred', async () => {
    const reply = app.call('jobs.run', {}, { extensions: [ext('async', { preferred: false })] });
    await probe().started.opened;

    probe().finish('direct');

    expect((await reply).result).toBe('direct');
  });

  it('accepts a call, shows its progress, and keeps its result', async () => {
    const accepted = await operations.submit('jobs.run');
    const { operation_id: id, poll, status } = accepted.data('async');
    expect([accepted.result, status]).toEqual([null, 'pending']);

    (await probe().started.opened).progress({ current: 1, total: 4, message: 'Reading' });
    await operations.reaches(id, ({ progress }) => progress > 0);
    const polled = await app.call(poll.function, poll.arguments, user);
    expect(polled.result).toMatchObject({ status: 'processing', progress: 0.25, message: 'Reading' });

    probe().finish({ pages: 3 });
    await operations.reaches(id);
    expect((await operations.status(id)).result).toMatchObject({
      operation_id: id,
      function: 'jobs.run',
      status: 'completed',
      progress: 1,
      result: { pages: 3 },
      completed_at: expect.stringMatching(/^\d{4}-.*Z$/),
    });
  });

  it('runs guards and validation before it accepts', async () => {
    const refused = await operationsOn(app, asUser('banned')).submit('jobs.run');
    const invalid = await operations.submit('jobs.run', { name: 5 });

    expect([refused.code, invalid.error.source.pointer]).toEqual(['FORBIDDEN', '/call/arguments/name']);
    expect((await operations.list()).result).toEqual({ operations: [], next_cursor: null });
  });

  it("gives the run its caller's identity, but none of the headers", async () => {
    await operationsOn(app, { headers: { ...user.headers, authorization: 'Bearer secret' } }).start('jobs.run');

    const { identity, request } = await probe().started.opened;

    expect([identity, request.headers]).toEqual([`user-${serial}`, {}]);
    expect(request.user).toMatchObject({ sub: identity });
  });

  it('stores what the caller would have seen', async () => {
    const { result } = await operations.reaches(await operations.start('jobs.account'));

    expect(result).toEqual({ opened: '2026-01-02T03:04:05.000Z' });
    expect(result).toEqual((await app.call('jobs.account')).result);
  });

  it('fails with the error that was meant, and masks any other', async () => {
    const meant = await operations.reaches(await operations.start('jobs.fail', { name: 'meant' }));
    const masked = await operations.reaches(await operations.start('jobs.fail'));

    expect(meant).toMatchObject({ status: 'failed', errors: [{ code: 'CONFLICT', message: 'Already closed' }] });
    expect(masked.errors).toEqual([{ code: 'INTERNAL_ERROR', message: 'Internal server error' }]);
    expect(logs).toEqual([{ level: 'error', text: expect.stringContaining('SELECT secret') }]);
  });

  it('survives a watcher who hangs up, and is torn down by a cancel', async () => {
    const id = await operations.start('jobs.run');
    await probe().started.opened;
    const watcherLeft = once(app.nest.getHttpServer(), 'request').then(([, response]) => once(response, 'close'));
    await operations.reaches(id, ({ status }) => status === 'processing');
    await watcherLeft;
    expect([(await operations.status(id)).result.status, probe().teardowns]).toEqual(['processing', 0]);

    expect((await operations.cancel(id)).result).toMatchObject({ operation_id: id, status: 'cancelled' });

    expect(probe().teardowns).toBe(1);
    expect((await operations.cancel(id)).code).toBe('ASYNC_CANNOT_CANCEL');
  });

  it('bounds the queue, and never starts an operation that was cancelled in it', async () => {
    const running = [];
    for (const name of ['a', 'b']) {
      running.push(await operations.start('jobs.run', { name }));
      await probe(name).started.opened;
    }
    const queued = [];
    for (const name of ['c', 'd', 'e']) queued.push(await operations.start('jobs.run', { name }));
    expect((await operations.submit('jobs.run')).error).toMatchObject({
      code: 'UNAVAILABLE',
      details: { max_pending: 3 },
    });

    const { result } = await operations.cancelAll([queued[0], 'op_unknown', queued[1], running[0]]);

    expect(result).toEqual({
      success: [queued[0], queued[1], running[0]],
      error: { op_unknown: 'Operation not found or expired' },
    });
    await probe('e').started.opened;
    expect([probe('c').starts, probe('d').starts, probe('b').teardowns]).toEqual([0, 0, 0]);
  });

  it('suspends and resumes, turn by turn', async () => {
    const id = await operations.start('jobs.ask');
    expect(await operations.reaches(id, ({ suspended }) => suspended)).toMatchObject({
      status: 'processing',
      prompt: 'first?',
    });

    expect((await operations.resume(id, 1)).result).toEqual({ success: [id], error: {} });
    await operations.reaches(id, ({ prompt }) => prompt?.question === 'second?');
    await operations.resume(id, { approved: true });

    expect((await operations.reaches(id)).result).toEqual([1, { approved: true }]);
    expect((await operations.resume(id)).result.error).toEqual({ [id]: 'The operation is not suspended' });
  });

  it('lets others run past suspended operations, and tears one down on a cancel', async () => {
    const ids = [];
    for (const name of ['a', 'b', 'c']) {
      ids.push(await operations.start('jobs.ask', { name }));
      await operations.reaches(ids.at(-1)!, ({ suspended }) => suspended);
    }

    expect((await operations.reaches(await operations.start('jobs.account'))).status).toBe('completed');

    await Promise.all([operations.cancel(ids[0]), probe('a').stopped.opened]);
    expect((await operations.status(ids[0])).result).not.toHaveProperty('suspended');
  });

  it('tells a direct caller that the function must run as an operation to suspend', async () => {
    expect((await app.call('jobs.ask')).error.message).toContain('"preferred": true');
  });

  it('stops an operation at its timeout', async () => {
    const final = await operations.reaches(await operations.start('jobs.hurried'));

    expect(final).toMatchObject({ status: 'failed', timed_out: true, errors: [{ code: 'DEADLINE_EXCEEDED' }] });
    expect(probe().teardowns).toBe(1);
  });

  it('watches several operations, with one final state for each', async () => {
    const ids = [await operations.start('jobs.account'), await operations.start('jobs.run')];
    await Promise.all([operations.reaches(ids[0]), probe().started.opened]);
    const stream = await operations.watch(...ids);
    const first = [(await stream.next())!, (await stream.next())!];

    probe().finish('late');

    const events = [...first, ...(await stream.rest())];
    expect(events.map(({ event, data }) => (event === 'data' ? data.status : event))).toEqual([
      'completed',
      'processing',
      'completed',
      'done',
      'complete',
    ]);
    expect(events.filter(({ event, data }) => event === 'data' && isFinal(data))).toHaveLength(2);
  });

  it('lists newest first, with filters and a cursor', async () => {
    const ids = [];
    for (const name of ['jobs.account', 'jobs.fail', 'jobs.account']) {
      ids.unshift(await operations.start(name, { name: 'meant' }));
      await operations.reaches(ids[0]);
    }
    const listed = async (filter: object) => (await operations.list(filter)).result;
    const idsOf = (page: any) => page.operations.map(({ id }: any) => id);

    const page = await listed({ limit: 2 });
    const rest = await listed({ limit: 2, cursor: page.next_cursor });

    expect([idsOf(page), idsOf(rest), rest.next_cursor]).toEqual([ids.slice(0, 2), [ids[2]], null]);
    expect(idsOf(await listed({ status: 'failed' }))).toEqual([ids[1]]);
    expect(idsOf(await listed({ function: 'jobs.account' }))).toEqual([ids[0], ids[2]]);
    expect((await operations.list({ cursor: '*' })).error.source.pointer).toBe('/call/arguments/cursor');
  });

  it.each([asUser('stranger'), {}])('hides an operation from the caller %j', async (other) => {
    const id = await operations.start('jobs.ask');
    await operations.reaches(id, ({ suspended }) => suspended);
    const stranger = operationsOn(app, other);

    expect([(await stranger.status(id)).code, (await stranger.cancel(id)).code]).toEqual([
      'ASYNC_OPERATION_NOT_FOUND',
      'ASYNC_OPERATION_NOT_FOUND',
    ]);
    expect((await stranger.resume(id)).result.success).toEqual([]);
    expect((await stranger.list()).result.operations).toEqual([]);
    expect((await (await stranger.watch(id)).rest()).map(({ event }) => event)).toEqual(['error', 'complete']);
    expect((await operations.status(id)).result.suspended).toBe(true);
  });

  it('asks a cancel for one id or a list', async () => {
    expect((await app.call(`${OFFICIAL}cancel`, {})).error.message).toContain('either operation_id or operation_ids');
  });
});
