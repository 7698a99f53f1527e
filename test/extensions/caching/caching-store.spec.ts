import { ClassSerializerInterceptor, ConflictException, Injectable, UseGuards, UseInterceptors } from '@nestjs/common';
import { Exclude } from 'class-transformer';
import { Args, Cacheable, ForrstCache, ForrstFunction, memoryBackend, Redact } from 'nestjs-forrst';
import { asUser, ext, HeaderUserGuard, Latch, logs, until, useApp, type CallOptions } from '../../support';
import { unreliable } from '../../support/unreliable-backend';

class Profile {
  run = ++runs;
  since = new Date('2031-04-06T08:00:00Z');
  email = 'kim@example.org';
  @Exclude() hash = 'hidden';
}

let runs = 0;
let tag = 0;
let during: (() => unknown) | undefined;

@Injectable()
@UseGuards(HeaderUserGuard)
@UseInterceptors(ClassSerializerInterceptor)
class Profiles {
  @Cacheable({
    maxAge: 60_000,
    store: true,
    groups: (id: number) => [`profile:${id}`],
    vary: (ctx) => ctx.request.headers['x-tenant'],
  })
  @Redact({ fields: ['email'] })
  @ForrstFunction('profiles.get')
  async get(@Args('id') _id: number) {
    const profile = new Profile();
    await during?.();
    return profile;
  }

  @Cacheable({ maxAge: 60_000, store: true, revision: () => ({ tag }) })
  @ForrstFunction('profiles.pad')
  pad(@Args('length') length: number) {
    return { run: ++runs, padding: 'x'.repeat(length) };
  }

  @Cacheable({ maxAge: 30, store: true })
  @ForrstFunction('profiles.count')
  count() {
    return ++runs;
  }
}

describe('the server-side cache', () => {
  const shared = memoryBackend();
  const link = unreliable(shared);
  const audited: unknown[] = [];
  const extensions = {
    caching: { maxStoredBytes: 200 },
    redact: { allowUnmasked: () => true, audit: (event: unknown) => audited.push(event) },
  };
  const app = useApp({ providers: [Profiles], options: { backend: link.backend, extensions } });
  const otherNode = useApp({ providers: [Profiles], options: { backend: shared, extensions } });
  const get = (id: number, options?: CallOptions) => app.call('profiles.get', { id }, options);
  const runOf = async (id: number, options?: CallOptions): Promise<number> => (await get(id, options)).result.run;
  const invalidate = (...groups: string[]) => otherNode.nest.get(ForrstCache).invalidate(...groups);

  beforeEach(async () => {
    link.restore();
    await invalidate('profiles.get');
    runs = 0;
    during = undefined;
  });

  it('serves the first reply again, on any node, unasked', async () => {
    const first = await get(1);
    const second = await otherNode.call('profiles.get', { id: 1 });

    expect(first.result).toEqual({ run: 1, since: '2031-04-06T08:00:00.000Z', email: '***' });
    expect([second.result, second.data('caching')]).toEqual([first.result, undefined]);
  });

  it('keeps the tag of a stored result, and counts its age against max_age', async () => {
    const { etag } = (await get(1, { extensions: [ext('caching')] })).data('caching');
    const hit = await get(1, { extensions: [ext('caching', { if_none_match: etag })] });
    const { age, max_age, cache_status } = hit.data('caching');

    expect([hit.result, cache_status, runs]).toEqual([null, 'hit', 1]);
    expect([59, 60]).toContain(age.value + max_age.value);
  });

  it('shares nothing between owners, arguments, locales or what `vary` names', async () => {
    const everyVariant = async () => [
      await runOf(1, asUser('ann')),
      await runOf(1, asUser('bob')),
      await runOf(1),
      await runOf(2),
      await runOf(1, { headers: { 'x-tenant': 'north' } }),
      await runOf(1, { extensions: [ext('locale', { language: 'en', timezone: 'Asia/Tokyo' })] }),
    ];

    expect(await everyVariant()).toEqual([1, 2, 3, 4, 5, 6]);
    expect(await everyVariant()).toEqual([1, 2, 3, 4, 5, 6]);
  });

  it('reads nothing before the guards have passed', async () => {
    link.operations.length = 0;

    expect((await get(1, asUser('banned'))).code).toBe('FORBIDDEN');
    expect(link.operations.filter((operation) => operation.startsWith('cache'))).toEqual([]);
  });

  it('masks a stored result anew for each call, and audits each unmasked one', async () => {
    const inMode = async (mode: string) => (await get(1, { extensions: [ext('redact', { mode })] })).result.email;
    const emails = [await inMode('none'), await inMode('full'), await inMode('partial'), await inMode('none')];

    expect(emails).toEqual(['kim@example.org', '***', 'k***@***.org', 'kim@example.org']);
    expect([runs, audited.length]).toEqual([1, 2]);
  });

  it('drops one group for every owner, or all results of a function', async () => {
    const all = async () => [await runOf(1, asUser('ann')), await runOf(1), await runOf(2)];
    await all();

    await invalidate('profile:1');
    expect(await all()).toEqual([4, 5, 3]);
    await invalidate('profiles.get');
    expect(await all()).toEqual([6, 7, 8]);
  });

  it('does not serve a result that was invalidated while its method ran', async () => {
    const [started, released] = [new Latch(), new Latch()];
    during = () => (started.open(), released.opened);
    const slow = runOf(1);
    await started.opened;
    await invalidate('profile:1');
    released.open();

    expect([await slow, await runOf(1)]).toEqual([1, 2]);
  });

  it('does not take an idempotent repeat for a fresh result', async () => {
    const withKey = { extensions: [ext('idempotency', { key: 'once' })] };
    await get(1, withKey);
    await invalidate('profile:1');

    expect([await runOf(1, withKey), await runOf(1)]).toEqual([1, 2]);
  });

  it('stores no error', async () => {
    during = () => Promise.reject(new ConflictException());
    expect((await get(1)).code).toBe('CONFLICT');
    during = undefined;

    expect(await runOf(1)).toBe(2);
  });

  it('forgets a result after maxAge', async () => {
    await app.call('profiles.count');

    expect(await until(async () => (await app.call('profiles.count')).result > 1)).toBe(true);
  });

  it('follows the revision, and passes on what is too large to store', async () => {
    const pad = async (length: number) => (await app.call('profiles.pad', { length })).result.run;

    expect([await pad(10), await pad(10), await pad(300), await pad(300)]).toEqual([1, 1, 2, 3]);
    tag++;
    expect(await pad(10)).toBe(4);
  });

  it('runs the method while the backend is down, but does not pretend to invalidate', async () => {
    during = link.cut;

    expect([await runOf(1), await runOf(1)]).toEqual([1, 2]);
    expect(logs.map(({ text }) => text.split(' failed')[0])).toEqual(
      expect.arrayContaining(['Storing a cacheable result', 'Reading the result cache']),
    );
    await expect(app.nest.get(ForrstCache).invalidate('profile:1')).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  });
});
