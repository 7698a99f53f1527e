import { Injectable } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import {
  Args,
  AsyncOperation,
  Cacheable,
  Ctx,
  DryRun,
  ForrstContext,
  ForrstError,
  ForrstFunction,
  ForrstMaintenance,
  ForrstQuota,
  memoryBackend,
  Quota,
  Replayable,
  type ForrstBackend,
  type QuotaDefinition,
  type QuotaSettings,
} from 'nestjs-forrst';
import { z } from 'zod';
import { asUser, ext, HeaderUserGuard, Latch, logs, startApp, until, type Reply, type TestApp } from '../../support';
import { unreliable } from '../../support/unreliable-backend';

const CALLS: QuotaDefinition = { name: 'Calls', limit: 5, period: 'month' };
const PAGES: QuotaDefinition = { name: 'Pages', type: 'custom', limit: 10, period: 'day', unit: 'pages' };
const scanArguments = z.object({ pages: z.number().optional(), jams: z.boolean().optional() });
let runs = 0;
let whileScanning: () => unknown;

@Injectable()
class Scanner {
  @Quota({ name: 'Pages', cost: 2 })
  @AsyncOperation()
  @Replayable()
  @DryRun(() => ({}))
  @ForrstFunction('scans.run')
  async run(@Args(scanArguments) { pages, jams }: z.output<typeof scanArguments>, @Ctx() ctx: ForrstContext) {
    runs++;
    await whileScanning();
    if (pages !== undefined) ctx.get(ForrstQuota)?.report('Pages', pages);
    if (jams) throw new ForrstError('CONFLICT', 'Paper jam');
    return 'scanned';
  }

  @Quota({ name: 'Pages', cost: 2 })
  @Cacheable({ maxAge: 60_000, store: true })
  @ForrstFunction('scans.preview')
  preview() {
    return ++runs;
  }

  @ForrstFunction('scans.count')
  count() {
    return ++runs;
  }

  @Quota({ name: 'Calls', cost: 0 })
  @ForrstFunction('scans.usage')
  usage() {}
}

const providers = [Scanner, { provide: APP_GUARD, useClass: HeaderUserGuard }];
const start = (quota: QuotaSettings = {}, backend: ForrstBackend = memoryBackend()) =>
  startApp({ providers, options: { backend, extensions: { quota: { quotas: [CALLS, PAGES], ...quota } } } });
const declared = (...others: object[]) => ({ extensions: [ext('quota'), ...others] });
const usedIn = (reply: Reply) => reply.data('quota').quotas.map(({ used }: { used: number }) => used);
const usage = async (app: TestApp) => usedIn(await app.call('scans.usage', {}, declared()));

let now: number;
beforeEach(() => {
  runs = 0;
  whileScanning = () => undefined;
  now = Date.parse('2031-12-30T23:00:00Z');
  jest.spyOn(Date, 'now').mockImplementation(() => now);
});
afterEach(() => jest.restoreAllMocks());

describe('quota', () => {
  it('reports figures that include the call, and only when asked', async () => {
    const app = await start();
    const including = (include: unknown) => app.call('scans.usage', {}, { extensions: [ext('quota', { include })] });

    expect((await app.call('scans.count')).body.extensions).toBeUndefined();
    expect((await app.call('scans.run', {}, declared())).data('quota').quotas).toEqual([
      { ...CALLS, type: 'requests', used: 2, remaining: 3, resets_at: '2032-01-01T00:00:00.000Z', unit: 'requests' },
      { ...PAGES, used: 2, remaining: 8, resets_at: '2031-12-31T00:00:00.000Z' },
    ]);
    expect((await including(['custom'])).data('quota').quotas).toMatchObject([{ name: 'Pages' }]);
    expect((await including([])).data('quota')).toEqual({ quotas: [] });
    expect((await including(['disk'])).error.source.pointer).toBe('/extensions/0/options/include/0');
  });

  it('charges a reported cost, then refuses until the period ends', async () => {
    const app = await start();
    const overdrawn = await app.call('scans.run', { pages: 12.5 }, declared());
    const refused = await app.call('scans.run');

    expect(overdrawn.data('quota').quotas[1]).toMatchObject({ used: 12.5, remaining: 0 });
    expect([refused.status, refused.code, refused.headers.get('retry-after')]).toEqual([429, 'QUOTA_EXCEEDED', '3600']);
    expect(refused.error.details).toEqual(overdrawn.data('quota').quotas[1]);
    expect(refused.data('retry')).toBeUndefined();
    expect(usedIn(await app.call('scans.run', {}, declared()))).toEqual([1, 12.5]);
    expect((await app.call('scans.run', {}, asUser('ann'))).status).toBe(200);
    now += 3_600_000;
    expect(usedIn(await app.call('scans.run', { pages: 0 }, declared()))).toEqual([2, 0]);
  });

  it('charges an excess to the new period when a call outlasts the old one', async () => {
    const app = await start();
    whileScanning = () => (now += 3_600_000);

    expect(usedIn(await app.call('scans.run', { pages: 9 }, declared()))).toEqual([1, 7]);
  });

  it('charges work that failed, but no call that never ran', async () => {
    const app = await start();
    const dryRun = ext('dry-run', { enabled: true });

    expect(usedIn(await app.call('scans.run', { jams: true }, declared()))).toEqual([1, 2]);
    expect(usedIn(await app.call('scans.run', { pages: 'many' }, declared()))).toEqual([1, 2]);
    expect(usedIn(await app.call('scans.run', {}, declared(dryRun)))).toEqual([1, 2]);
    expect(usedIn(await app.call('urn:cline:forrst:fn:capabilities', {}, declared()))).toEqual([1, 2]);
    expect((await app.call('scans.run', { pages: -1 }, declared())).code).toBe('INTERNAL_ERROR');
    expect(await usage(app)).toEqual([2, 4]);
  });

  it('charges a cache hit as a request only', async () => {
    const app = await start();
    await app.call('scans.preview', {}, declared(ext('caching')));

    expect([usedIn(await app.call('scans.preview', {}, declared(ext('caching')))), runs]).toEqual([[2, 2], 1]);
  });

  it('repeats an idempotent call for nothing, even when it took the last unit', async () => {
    const app = await start({ quotas: [{ ...CALLS, limit: 2 }, PAGES] });
    const keyed = (key: string, ...others: object[]) =>
      app.call('scans.run', {}, declared(ext('idempotency', { key }), ...others));
    await keyed('a');
    expect(usedIn(await keyed('a'))).toEqual([1, 2]);
    await keyed('b');

    const repeated = await keyed('b');
    expect([repeated.result, usedIn(repeated), repeated.headers.get('retry-after')]).toEqual(['scanned', [2, 4], null]);
    expect((await keyed('c')).code).toBe('QUOTA_EXCEEDED');
    expect((await keyed('c', ext('async', { preferred: true }))).code).toBe('QUOTA_EXCEEDED');
    expect(runs).toBe(2);
  });

  it('charges an operation on acceptance, and the rest when it ends', async () => {
    const app = await start();
    const release = new Latch();
    whileScanning = () => release.opened;
    const accepted = await app.call('scans.run', { pages: 7 }, declared(ext('async', { preferred: true })));
    expect(usedIn(accepted)).toEqual([1, 2]);

    release.open();
    const { poll } = accepted.data('async');
    await until(async () => (await app.call(poll.function, poll.arguments)).result.status === 'completed');
    expect(await usage(app)).toEqual([1, 7]);
  });

  it('refunds a replay that is cancelled, and charges one that runs once', async () => {
    const app = await start();
    await app.nest.get(ForrstMaintenance).start({ reason: 'New toner', functions: ['scans.run'] });
    const queue = async () => (await app.call('scans.run', {}, declared(ext('replay')))).data('replay').replay_id;
    const [cancelled, replay_id] = [await queue(), await queue()];
    expect(await usage(app)).toEqual([2, 4]);

    await app.call('forrst.replay.cancel', { replay_id: cancelled });
    await app.nest.get(ForrstMaintenance).end();
    await until(async () => (await app.call('forrst.replay.status', { replay_id })).result.status === 'completed');
    expect(await usage(app)).toEqual([1, 2]);
  });

  it('lets exactly 5 of 100 calls at once through, over two nodes', async () => {
    const shared = memoryBackend();
    const nodes = [await start({}, unreliable(shared).backend), await start({}, unreliable(shared).backend)];
    const replies = await Promise.all(Array.from({ length: 100 }, (_, n) => nodes[n % 2]!.call('scans.count')));

    expect([runs, replies.filter(({ code }) => code === 'QUOTA_EXCEEDED').length]).toEqual([5, 95]);
  });

  it("takes a plan from a provider, and shares a tenant's usage through its billing cycle", async () => {
    let resetsAt = new Date(now + 1000);
    const app = await start({
      key: ({ identity }) => identity?.split('@')[1],
      quotas: async ({ identity }) => [
        { name: 'Calls', limit: identity === 'ann@pro' ? Infinity : 1, period: 'billing_cycle', resetsAt },
      ],
    });
    const call = (user: string) => app.call('scans.count', {}, { ...asUser(user), ...declared() });

    expect((await call('ann@pro')).data('quota')).toEqual({ quotas: [] });
    expect([(await call('bob@free')).status, (await call('cy@free')).status]).toEqual([200, 429]);
    now += 86_400_000;
    const overdue = await call('cy@free');
    expect([overdue.status, overdue.error.details.resets_at]).toEqual([429, undefined]);
    resetsAt = new Date(now + 1000);
    expect((await call('cy@free')).status).toBe(200);
  });

  it('adds fractions up to the limit', async () => {
    @Injectable()
    class Thumbnails {
      @Quota({ name: 'Pages', cost: 0.1 })
      @ForrstFunction('scans.thumbnail')
      make() {}
    }
    const options = { extensions: { quota: { quotas: [{ ...PAGES, limit: 0.3 }] } } };
    const app = await startApp({ providers: [Thumbnails], options });
    const replies = [];
    for (let n = 0; n < 4; n++) replies.push(await app.call('scans.thumbnail', {}, declared()));

    expect(replies.map((reply) => `${reply.status} ${usedIn(reply)}`).join()).toBe('200 0.1,200 0.2,200 0.3,429 0.3');
  });

  it('follows its setting while the backend fails, and keeps a result that it cannot charge', async () => {
    const link = unreliable(memoryBackend());
    const [lenient, strict] = [
      await start({}, link.backend),
      await start({ onBackendFailure: 'refuse' }, link.backend),
    ];
    whileScanning = () => link.cut();
    const uncharged = await strict.call('scans.run', { pages: 5 }, declared());

    expect([uncharged.result, uncharged.body.extensions[0]]).toEqual(['scanned', { urn: 'urn:forrst:ext:quota' }]);
    expect([(await lenient.call('scans.count')).status, (await strict.call('scans.count')).code]).toEqual([
      200,
      'UNAVAILABLE',
    ]);
  });

  it.each<[string, QuotaDefinition[]]>([
    ['there is no quota "Pages"', [CALLS]],
    ['option "extensions.quota.quotas.1.limit"', [CALLS, { ...PAGES, limit: NaN }]],
    ['two quotas have the same name', [CALLS, CALLS]],
    ['would never reset', [{ ...CALLS, period: 'billing_cycle', resetsAt: new Date(0) }]],
  ])('refuses to boot: %s', async (message, quotas) => {
    await expect(start({ quotas })).rejects.toThrow(message);
  });

  it("runs nothing on a provider's faulty answer, and logs the fault", async () => {
    const app = await start({ quotas: () => [{ ...CALLS, period: 'billing_cycle' }] });

    expect([(await app.call('scans.count')).code, runs]).toEqual(['INTERNAL_ERROR', 0]);
    expect(logs.map(({ text }) => text)).toContainEqual(expect.stringContaining('option "resetsAt"'));
  });
});
