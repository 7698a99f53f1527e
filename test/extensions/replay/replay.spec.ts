import { ForrstError } from 'nestjs-forrst';
import { asUser, ext, logs, until } from '../../support';
import { closedDesk, desk, requestStore, startDesk } from '../../support/library-desk';

const TIME = expect.stringMatching(/^\d{4}-.*Z$/);

describe('replay', () => {
  it('runs a call at once outside maintenance, and stores nothing', async () => {
    const node = await startDesk();
    const reply = await node.lend('Emma');

    expect([reply.status, reply.result, reply.data('replay').status]).toEqual([200, { title: 'Emma' }, 'processed']);
    expect((await node.replay('status', reply.data('replay').replay_id)).code).toBe('REPLAY_NOT_FOUND');
    expect((await node.lend('Emma', { enabled: false })).body.extensions).toEqual([{ urn: 'urn:forrst:ext:replay' }]);
    expect((await node.call('books.count', {}, { extensions: [ext('replay')] })).code).toBe('EXTENSION_NOT_APPLICABLE');
  });

  it('answers 202, and runs the call as its caller when the maintenance ends', async () => {
    const node = await closedDesk({ replay: { user: ({ user }) => ({ ...(user as object), branch: 'east' }) } });
    desk.work = (_title, { identity, version, context, request }) => ({
      identity,
      version,
      context,
      user: request.user,
      store: requestStore.getStore() ?? null,
    });
    const ann = asUser('ann');
    const reply = await node.lend('Emma', {}, { ...ann, id: 'r1', version: '1.0.0', context: { till: 3 } });
    const { replay_id, queued_at, expires_at, ...rest } = reply.data('replay');

    const waiting = { status: 'queued', position: 1, estimated_replay: { value: 60, unit: 'second' } };
    expect([reply.status, reply.result, reply.error, reply.body.meta]).toEqual([
      202,
      null,
      undefined,
      { accepted: true },
    ]);
    expect(rest).toEqual({ ...waiting, reason: 'SERVER_MAINTENANCE' });
    expect(Date.parse(expires_at) - Date.parse(queued_at)).toBe(86_400_000);
    expect(reply.data('maintenance')).toMatchObject({ scope: 'server', reason: 'Dusting' });
    const known = { replay_id, queued_at, expires_at, original_request_id: 'r1', function: 'books.lend' };
    const status = await node.call('urn:cline:forrst:ext:replay:fn:status', { replay_id }, ann);
    expect(status.result).toEqual({ ...known, ...rest, version: '1.0.0' });
    expect(desk.begun).toEqual([]);

    await node.call('desk.open');
    expect(await node.reached('completed', replay_id, ann)).toMatchObject({
      attempts: 1,
      replayed_at: TIME,
      result: { identity: 'ann', version: '1.0.0', context: { till: 3 }, user: { branch: 'east' }, store: null },
    });
  });

  it('journals nothing that is undeclared, denied, invalid, a preview or over a limit', async () => {
    const node = await closedDesk({ rateLimit: { limits: [{ limit: 1, window: 60_000 }] } });
    const replies = [
      await node.call('books.lend', { title: 'Emma' }),
      await node.lend('Emma', { enabled: false }),
      await node.lend('Emma', {}, { extensions: [ext('dry-run', { enabled: true })] }),
      await node.lend('Emma', {}, asUser('banned')),
      await node.lend(5),
      await node.lend('Emma'),
    ];

    const refusals = Array<string>(3).fill('SERVER_MAINTENANCE');
    expect(replies.map(({ code }) => code)).toEqual([...refusals, 'FORBIDDEN', 'INVALID_ARGUMENTS', 'RATE_LIMITED']);
    expect((await node.call('forrst.replay.list')).result).toEqual({ replays: [], total: 0, next_cursor: null });
  });

  it('points at a bad option', async () => {
    const node = await startDesk();
    const faults = {
      enabled: { enabled: 'yes' },
      'ttl/unit': { ttl: { value: 1, unit: 'week' } },
      priority: { priority: 'critical' },
      callback: { callback: 'here' },
    };

    for (const [path, options] of Object.entries(faults)) {
      const { code, error } = await node.lend('Emma', options);
      expect([code, error.source.pointer]).toEqual(['INVALID_ARGUMENTS', `/extensions/0/options/${path}`]);
    }
  });

  it('runs by priority, then oldest first, and drops the deadline and async', async () => {
    const node = await closedDesk();
    const last = await node.queue('bulk', {}, { extensions: [ext('priority', { level: 'bulk' })] });
    await node.queue('normal 1', {}, { extensions: [ext('async', { preferred: true })] });
    await node.queue('high 1', { priority: 'high' }, { extensions: [ext('priority', { level: 'low' })] });
    await node.queue('normal 2', {}, { extensions: [ext('deadline', { value: 30, unit: 'second' })] });
    const jumper = await node.lend('high 2', { priority: 'high' });
    const timeLeft: number[] = [];
    desk.work = (_title, ctx) => void timeLeft.push(ctx.remaining());
    await node.maintenance.end();
    await node.reached('completed', last);

    expect(jumper.data('replay').position).toBe(2);
    expect(desk.begun).toEqual(['high 1', 'high 2', 'normal 1', 'normal 2', 'bulk']);
    expect(Math.min(...timeLeft)).toBeGreaterThan(30_000);
  });

  it('passes over a function that is still disabled, and starts at a scheduled end', async () => {
    const node = await closedDesk();
    await node.maintenance.disable('books.lend', 'Faulty');
    const held = await node.queue('held');
    const other = await node.call('books.return', { title: 'other' }, { extensions: [ext('replay')] });
    await node.maintenance.start({ reason: 'Last touches', endsAt: new Date(Date.now() + 200) });
    await node.maintenance.end((await node.maintenance.windows())[0]?.id);

    await node.reached('completed', other.data('replay').replay_id);
    expect((await node.replay('trigger', held)).code).toBe('FUNCTION_DISABLED');
    expect((await node.lend('later')).data('replay').reason).toBe('FUNCTION_DISABLED');
    await node.maintenance.enable('books.lend');
    await until(() => desk.begun.length === 3);
    expect(desk.begun).toEqual(['other', 'held', 'later']);
  });

  it('stops between two calls when maintenance starts again', async () => {
    const node = await closedDesk();
    const [first, second] = [await node.queue('first'), await node.queue('second')];
    desk.work = async (title) => void (title === 'first' && (await node.maintenance.start({ reason: 'Again' })));
    await node.maintenance.end();

    await node.reached('completed', first);
    expect((await node.replay('status', second)).result).toMatchObject({ status: 'queued', position: 1 });
    await node.maintenance.end();
    await node.reached('completed', second);
  });

  it('tries a transient failure three times, in its place, and any other once', async () => {
    const node = await closedDesk({ replay: { retryDelay: 10, timeout: 100 } });
    desk.work = (title) => {
      if (title === 'down' || (title === 'shaky' && desk.begun.length < 2))
        throw new ForrstError('UNAVAILABLE', 'Down');
      if (title === 'gone') throw new ForrstError('NOT_FOUND', 'No such book');
      if (title === 'bug') throw new Error('secret');
      return title === 'hung' ? new Promise(() => undefined) : undefined;
    };
    const ids: string[] = [];
    for (const title of ['shaky', 'down', 'gone', 'bug', 'hung', 'fine']) ids.push(await node.queue(title));
    await node.maintenance.end();
    await node.reached('completed', ids[5]!);

    const results = await Promise.all(ids.map(async (id) => (await node.replay('status', id)).result));
    expect(results.map(({ status, attempts, errors }) => [status, attempts, errors?.[0].code])).toEqual([
      ['completed', 2, undefined],
      ['failed', 3, 'UNAVAILABLE'],
      ['failed', 1, 'NOT_FOUND'],
      ['failed', 1, 'INTERNAL_ERROR'],
      ['failed', 1, 'DEADLINE_EXCEEDED'],
      ['completed', 1, undefined],
    ]);
    expect(desk.begun.join(' ')).toBe('shaky shaky down down down gone bug hung fine');
  });

  it('journals an idempotency key once, answers it later, and frees it on cancel', async () => {
    const node = await closedDesk();
    const keyed = (key: string) => ({ extensions: [ext('idempotency', { key })] });
    const id = await node.queue('Emma', {}, keyed('a'));
    const again = await node.lend('Emma', {}, keyed('a'));
    expect([again.status, again.data('replay').replay_id]).toEqual([202, id]);
    expect((await node.lend('Other', {}, keyed('a'))).code).toBe('IDEMPOTENCY_CONFLICT');
    await node.replay('cancel', await node.queue('Ulysses', {}, keyed('b')));

    await node.maintenance.end();
    await node.reached('completed', id);
    expect((await node.lend('Emma', {}, keyed('a'))).data('idempotency').status).toBe('cached');
    expect((await node.lend('Ulysses', {}, keyed('b'))).status).toBe(200);
    expect(desk.begun).toEqual(['Emma', 'Ulysses']);
  });

  it('gives the maintenance error when there is no room, and cuts a long ttl', async () => {
    const node = await closedDesk({ replay: { maxQueued: 3, maxPerOwner: 2, maxTtl: 60_000 } });
    const replies = [];
    for (const user of ['ann', 'ann', 'ann', 'bob', 'bob'])
      replies.push(await node.lend(user, { ttl: { value: 9, unit: 'day' } }, asUser(user)));

    expect(replies.map(({ status }) => status)).toEqual([202, 202, 503, 202, 503]);
    expect([replies[4]!.code, replies[4]!.data('maintenance').scope]).toEqual(['SERVER_MAINTENANCE', 'server']);
    const { queued_at, expires_at } = replies[0]!.data('replay');
    expect(Date.parse(expires_at) - Date.parse(queued_at)).toBe(60_000);
    expect((await node.call('forrst.replay.list', {}, asUser('bob'))).result.total).toBe(1);
    expect(logs.filter(({ text }) => text.includes('maxQueued'))).toHaveLength(1);
  });
});
