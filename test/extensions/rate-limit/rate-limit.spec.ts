import { Injectable } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import fc from 'fast-check';
import { ForrstFunction, memoryBackend, RateLimit, Streamable, type ForrstModuleOptions } from 'nestjs-forrst';
import { of } from 'rxjs';
import { asUser, CANCEL, ext, HeaderUserGuard, logs, startApp, until, useApp, type AppSetup } from '../../support';
import { unreliable } from '../../support/unreliable-backend';

const HOUR = 3_600_000;
let runs = 0;

@Injectable()
class Search {
  @RateLimit({ limit: 5, window: HOUR })
  @ForrstFunction('search.run')
  @ForrstFunction('search.run', { version: '2.0.0' })
  run() {
    return ++runs;
  }

  @RateLimit({ limit: 3, window: HOUR, scope: 'global' })
  @RateLimit({ limit: 2, window: 60_000 })
  @ForrstFunction('search.deep')
  deep() {}

  @RateLimit({ limit: 1, window: 300 })
  @ForrstFunction('search.quick')
  quick() {}

  @RateLimit({ limit: 1, window: HOUR })
  @Streamable()
  @ForrstFunction('search.once')
  once() {
    return of(1);
  }

  @ForrstFunction('search.free')
  free() {}
}

const providers = [Search, { provide: APP_GUARD, useClass: HeaderUserGuard }];
const start = (options: ForrstModuleOptions = {}, setup: AppSetup = {}) => startApp({ providers, options, ...setup });
const declared = (user: string, options?: unknown) => ({ ...asUser(user), extensions: [ext('rate-limit', options)] });
const from = (address: string) => ({ headers: { 'x-forwarded-for': address } });
const seconds = (value: unknown) => ({ value, unit: 'second' });

beforeEach(() => void (runs = 0));

describe('@RateLimit', () => {
  const app = useApp({ providers });

  it('reports data when declared, and headers always', async () => {
    const first = await app.call('search.run', {}, declared('ann'));
    const second = await app.call('search.run', {}, { ...asUser('ann'), version: '1.0.0' });

    expect(first.data('rate-limit')).toEqual({
      scope: 'function',
      limit: 5,
      used: 1,
      remaining: 4,
      window: seconds(3600),
      resets_in: seconds(3600),
    });
    expect(second.body.extensions).toBeUndefined();
    expect(Object.fromEntries(second.headers)).toMatchObject({
      'ratelimit-limit': '5',
      'ratelimit-remaining': '3',
      'ratelimit-reset': expect.stringMatching(/^3[56]\d\d$/),
      'ratelimit-policy': '5;w=3600',
    });
  });

  it('refuses an undeclared call with the wait, and leaves other callers alone', async () => {
    await app.call('search.once', {}, asUser('bea'));
    const refused = await app.call('search.once', {}, { ...asUser('bea'), context: { caller: 'someone-else' } });

    expect([refused.status, refused.code]).toEqual([429, 'RATE_LIMITED']);
    expect(refused.error.details).toEqual({
      limit: 1,
      used: 1,
      window: seconds(3600),
      retry_after: seconds(Number(refused.headers.get('retry-after'))),
      scope: 'function',
      function: 'search.once',
    });
    expect(refused.data('rate-limit')).toMatchObject({ remaining: 0, warning: expect.any(String) });
    expect((await app.call('search.once', {}, asUser('cy'))).status).toBe(200);
  });

  it('counts a refused call in no scope, and reports the longest wait', async () => {
    const call = (user: string, options?: unknown) => app.call('search.deep', {}, declared(user, options));
    const greedy = await Promise.all(Array.from({ length: 10 }, () => call('dee')));
    const lastAdmitted = await call('eli');
    const overGlobal = await call('eli');
    const overBoth = await call('dee', { scope: 'function' });

    expect(greedy.filter(({ status }) => status === 200)).toHaveLength(2);
    expect(lastAdmitted.data('rate-limit')).toMatchObject({ scopes: { function: { used: 1 }, global: { used: 3 } } });
    expect(lastAdmitted.headers.get('ratelimit-limit')).toBe('3');
    expect(overGlobal.code).toBe('RATE_LIMITED');
    expect(overGlobal.data('rate-limit').scopes.function).toMatchObject({ used: 1, remaining: 1 });
    expect(overBoth.error.details.scope).toBe('global');
    expect(overBoth.data('rate-limit')).toMatchObject({ scope: 'function', used: 2 });
  });

  it('opens a new window', async () => {
    const call = () => app.call('search.quick', {}, declared('fay'));
    await until(async () => (await call()).status === 429);

    const admitted = await until(() => call().then((reply) => reply.status === 200 && reply.data('rate-limit')));

    expect(admitted).toMatchObject({ used: 1, window: { value: 300, unit: 'millisecond' } });
  });

  it('puts the headers on a stream, and refuses one as plain JSON', async () => {
    const first = await app.stream('search.once', {}, asUser('gus'));
    await first.rest();
    const { response } = await app.stream('search.once', {}, asUser('gus'));

    expect(first.response.headers.get('ratelimit-remaining')).toBe('0');
    expect(await response.json()).toMatchObject({ errors: [{ code: 'RATE_LIMITED' }] });
  });

  it('echoes without data where no limit applies', async () => {
    const free = await app.call('search.free', {}, declared('hal'));
    const otherScope = await app.call('search.run', {}, declared('hal', { scope: 'global' }));

    expect([free.body.extensions, otherScope.body.extensions]).toEqual([[ext('rate-limit')], [ext('rate-limit')]]);
    expect(free.headers.has('ratelimit-limit')).toBe(false);
  });

  it('answers any options with a result or a pointer', async () => {
    const check = async (scope: unknown) => {
      const { error } = await app.call('search.free', {}, declared('ida', { scope }));
      if (scope === null || scope === 'user') return expect(error).toBeUndefined();
      expect(error).toMatchObject({ code: 'INVALID_ARGUMENTS', source: { pointer: '/extensions/0/options/scope' } });
    };
    const scopes = fc.oneof(fc.constant('user'), fc.jsonValue({ maxDepth: 1 }));
    await fc.assert(fc.asyncProperty(scopes, check), { seed: 5, numRuns: 25 });
  });

  it('publishes its policies', async () => {
    const { result } = await app.call('urn:cline:forrst:fn:capabilities');

    expect(result.rate_limits.filter((policy: any) => policy.function === 'search.run')).toEqual([
      { scope: 'function', function: 'search.run', limit: 5, window: seconds(3600) },
    ]);
  });
});

it('lets exactly 5 of 100 calls through, over two nodes with a slow backend', async () => {
  const shared = memoryBackend();
  const nodes = await Promise.all([0, 1].map(() => start({ backend: unreliable(shared).backend })));

  const replies = await Promise.all(Array.from({ length: 100 }, (_, n) => nodes[n % 2]!.call('search.run')));

  expect(runs).toBe(5);
  expect(replies.filter(({ code }) => code === 'RATE_LIMITED')).toHaveLength(95);
});

it('applies server-wide limits after the guards, and spares health and cancel', async () => {
  const app = await start({ extensions: { rateLimit: { limits: [{ limit: 2, window: HOUR, scope: 'global' }] } } });
  const code = async (name: string, args = {}, user = 'ann') => (await app.call(name, args, asUser(user))).code;

  expect(await code('search.free', {}, 'banned')).toBe('FORBIDDEN');
  expect([await code('search.free'), await code('search.run', {}, 'bea')]).toEqual([undefined, undefined]);
  expect(await code('search.free')).toBe('RATE_LIMITED');
  expect(await code('urn:cline:forrst:fn:health')).toBeUndefined();
  expect(await code(CANCEL, { token: 't' })).toBe('CANCELLATION_TOKEN_UNKNOWN');
});

describe('the key', () => {
  it('ignores a forwarded address unless the platform trusts the proxy', async () => {
    const app = await start();
    await app.call('search.once', {}, from('192.0.2.1'));

    expect((await app.call('search.once', {}, from('192.0.2.2'))).code).toBe('RATE_LIMITED');
  });

  it('is the forwarded address, without its port, and the /64 of an IPv6 one', async () => {
    const app = await start({}, { configure: (nest) => nest.getHttpAdapter().getInstance().set('trust proxy', 1) });
    const expected = {
      '192.0.2.1': 200,
      '192.0.2.1:5000': 429,
      '::ffff:192.0.2.1': 429,
      '192.0.2.2': 200,
      '2001:db8::1': 200,
      '[2001:db8::2]:443': 429,
      '2001:db8:0:1::1': 200,
      nonsense: 200,
      'other-nonsense': 429,
    };
    const statuses: Record<string, number> = {};
    for (const address in expected) statuses[address] = (await app.call('search.once', {}, from(address))).status;

    expect(statuses).toEqual(expected);
  });

  it('can be chosen by the application', async () => {
    const app = await start({ extensions: { rateLimit: { key: ({ identity }) => identity?.split('@')[1] } } });
    const statuses = [];
    for (const user of ['ann@acme', 'bea@acme', 'acme'])
      statuses.push((await app.call('search.once', {}, asUser(user))).status);

    expect(statuses).toEqual([200, 429, 200]);
  });
});

it.each([
  [undefined, 200],
  ['refuse', 503],
] as const)('with onBackendFailure %s, answers %i in an outage and recovers', async (onBackendFailure, status) => {
  const link = unreliable(memoryBackend());
  const app = await start({ backend: link.backend, extensions: { rateLimit: { onBackendFailure } } });
  const call = async (name = 'search.once') => (await app.call(name)).status;

  link.cut();
  expect([await call(), await call(), await call('search.free')]).toEqual([status, status, 200]);
  expect(logs.filter(({ text }) => text.includes('rate-limit extension failed'))).toHaveLength(1);
  link.restore();
  expect([await call(), await call()]).toEqual([200, 429]);
});

it('stops the boot for a faulty limit', async () => {
  @Injectable()
  class Faulty {
    @RateLimit({ limit: 0, window: 1000 })
    @ForrstFunction('faulty.run')
    run() {}
  }
  const limits = [1, 2].map((limit) => ({ limit, window: HOUR }));

  await expect(startApp({ providers: [Faulty] })).rejects.toThrow(/@RateLimit on Faulty.run: .*limit/);
  await expect(start({ extensions: { rateLimit: { limits } } })).rejects.toThrow(/rateLimit.limits.*same scope/);
});
