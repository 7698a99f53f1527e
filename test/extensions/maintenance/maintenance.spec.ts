import { asUser, CANCEL, ext, Latch, until } from '../../support';
import { codeAt, desk, startDesk } from '../../support/library-desk';

const HEALTH = 'urn:cline:forrst:fn:health';
const PING = 'urn:cline:forrst:fn:ping';
const seconds = (value: unknown) => ({ value, unit: 'second' });
const inMs = (milliseconds: number) => new Date(Date.now() + milliseconds);

describe('maintenance', () => {
  it('refuses calls to the server before the guards, with the wait', async () => {
    const node = await startDesk();
    const until = inMs(3_600_000);
    const { startsAt } = await node.maintenance.start({ reason: 'Moving shelves', until, retryAfter: 90_000 });
    const refused = await node.call('books.lend', { title: 'Emma' }, asUser('banned'));

    const details = {
      reason: 'Moving shelves',
      started_at: startsAt.toISOString(),
      until: until.toISOString(),
      retry_after: seconds(90),
    };
    expect([refused.status, refused.code, refused.headers.get('retry-after')]).toEqual([
      503,
      'SERVER_MAINTENANCE',
      '90',
    ]);
    expect(refused.error.details).toEqual(details);
    expect(refused.data('maintenance')).toEqual({ scope: 'server', ...details });
    expect(refused.data('retry').after).toEqual(seconds(90));
    expect((await node.call('urn:cline:forrst:fn:capabilities')).code).toBe('SERVER_MAINTENANCE');
    expect(desk.begun).toEqual([]);

    await node.call('desk.open');
    const served = await node.call('books.count', {}, { extensions: [ext('maintenance')] });
    expect([served.result, served.body.extensions]).toEqual([7, [{ urn: 'urn:forrst:ext:maintenance' }]]);
  });

  it('tells callers to wait for `until`, else for a minute, and does not end at `until`', async () => {
    const node = await startDesk();
    const waitWith = async (until?: Date) => {
      await node.maintenance.end();
      await node.maintenance.start({ reason: 'Dusting', until });
      return (await node.call('books.count')).error.details.retry_after.value;
    };

    expect(await waitWith(inMs(3_600_000))).toBeGreaterThan(3500);
    expect([await waitWith(), await waitWith(inMs(-1000))]).toEqual([60, 60]);
  });

  it('is unhealthy but alive, and still takes a cancel', async () => {
    const node = await startDesk();
    desk.work = (_title, ctx) => new Promise((resolve) => ctx.onTeardown(resolve));
    const running = node.call('books.lend', { title: 'Emma' }, { extensions: [ext('cancellation', { token: 't' })] });
    await until(() => desk.begun.length);
    await node.maintenance.start({ reason: 'Dusting' });

    const [health, self] = [await node.call(HEALTH), await node.call(HEALTH, { component: 'self' })];
    const maintenance = { active: true, reason: 'Dusting' };
    expect([health.status, health.result]).toMatchObject([503, { status: 'unhealthy', maintenance }]);
    expect([self.status, self.result]).toMatchObject([200, { status: 'healthy', maintenance }]);
    expect((await node.call(PING)).result.status).toBe('healthy');
    expect((await node.call(CANCEL, { token: 't' })).result.cancelled).toBe(true);
    expect((await running).code).toBe('CANCELLED');
  });

  it('can refuse health checks, and publishes its pages', async () => {
    const statusUrl = 'https://status.example.com/';
    const node = await startDesk({ maintenance: { allowHealthChecks: false, statusUrl } });
    expect((await node.call('urn:cline:forrst:fn:capabilities')).result.maintenance).toEqual({ status_url: statusUrl });

    await node.maintenance.start({ reason: 'Dusting' });
    expect([(await node.call(PING)).code, (await node.call(HEALTH)).code]).toEqual(Array(2).fill('SERVER_MAINTENANCE'));
  });

  it('closes all versions of a function and no other, and the server wins', async () => {
    const node = await startDesk();
    await node.maintenance.start({ reason: 'Recount', functions: ['books.lend', 'books.audit'] });

    for (const version of ['1.0.0', '2.0.0']) {
      const refused = await node.call('books.lend', { title: 'Emma' }, { version });
      expect([refused.status, refused.code]).toEqual([503, 'FUNCTION_MAINTENANCE']);
      expect(refused.data('maintenance')).toEqual({ scope: 'function', ...refused.error.details });
      expect(refused.error.details.function).toBe('books.lend');
    }
    expect(await codeAt(node)).toBeUndefined();
    const { result } = await node.call(HEALTH);
    expect([result.status, result.functions]).toEqual([
      'degraded',
      { 'books.lend': { status: 'maintenance', message: 'Recount', retry_after: seconds(60) } },
    ]);

    const { id } = await node.maintenance.start({ reason: 'Dusting' });
    expect((await node.call('books.lend')).code).toBe('SERVER_MAINTENANCE');
    await node.maintenance.end(id);
    expect((await node.call('books.lend')).code).toBe('FUNCTION_MAINTENANCE');
  });

  it('disables a function until it is enabled', async () => {
    const node = await startDesk();
    await node.maintenance.disable('books.count', 'Wrong totals');
    await node.maintenance.end();

    const refused = await node.call('books.count');
    expect([refused.status, refused.code]).toEqual([503, 'FUNCTION_DISABLED']);
    expect(refused.error.details).toEqual({ function: 'books.count', reason: 'Wrong totals' });
    expect((await node.call(HEALTH)).result).toMatchObject({
      status: 'degraded',
      functions: { 'books.count': { status: 'disabled' } },
    });
    await node.maintenance.enable('books.count');
    expect(await codeAt(node)).toBeUndefined();
  });

  it('starts and ends on a schedule', async () => {
    const node = await startDesk();
    const [startsAt, endsAt] = [inMs(60_000), inMs(120_000)];
    const planned = await node.maintenance.start({ reason: 'Night shift', startsAt, endsAt });
    await node.maintenance.end();
    expect(await node.maintenance.windows()).toEqual([{ ...planned, active: false, until: endsAt }]);
    expect(await codeAt(node)).toBeUndefined();

    const clock = jest.spyOn(Date, 'now').mockReturnValue(startsAt.getTime());
    try {
      expect((await node.call('books.count')).error.details.retry_after).toEqual(seconds(60));
      clock.mockReturnValue(endsAt.getTime());
      expect([await codeAt(node), await node.maintenance.windows()]).toEqual([undefined, []]);
    } finally {
      clock.mockRestore();
    }
  });

  it('names what is wrong with a switch', async () => {
    const { maintenance } = await startDesk();
    const reason = 'Dusting';

    await expect(maintenance.start({ reason, functions: ['books.lent'] })).rejects.toThrow('no function "books.lent"');
    await expect(maintenance.start({ reason, functions: [] })).rejects.toThrow('option "functions"');
    await expect(maintenance.start({ reason, endsAt: inMs(-1) })).rejects.toThrow('option "endsAt"');
    await expect(maintenance.start({ reason, until: new Date('soon') })).rejects.toThrow('option "until"');
    await expect(maintenance.drain('other', 10)).rejects.toThrow('No maintenance window');
    expect(await maintenance.windows()).toEqual([]);
    const off = await startDesk({ maintenance: false });
    await expect(off.maintenance.start({ reason })).rejects.toThrow('"extensions.maintenance" is false');
  });

  it("keeps operations pending until the server's maintenance ends", async () => {
    const node = await startDesk({ async: { concurrency: 1 } });
    const first = new Latch();
    desk.work = () => first.opened;
    const submit = async (title: string) =>
      (await node.call('books.lend', { title }, { extensions: [ext('async', { preferred: true })] })).data('async')
        .poll;
    const polls = [await submit('first'), await submit('second')];
    const statusOf = async (index: number) =>
      (await node.call(polls[index].function, polls[index].arguments)).result.status;
    await until(() => desk.begun.length);
    await node.maintenance.start({ reason: 'Dusting' });
    first.open();

    await until(async () => (await statusOf(0)) === 'completed');
    expect([await statusOf(1), await statusOf(1), desk.begun]).toEqual(['pending', 'pending', ['first']]);
    await node.maintenance.end();
    await until(async () => (await statusOf(1)) === 'completed');
  });
});
