import { Req, type CallHandler, type Type } from '@nestjs/common';
import {
  AsyncOperation,
  Ctx,
  ForrstContext,
  ForrstExtension,
  ForrstFunction,
  ForrstMaintenance,
  Replayable,
  type BackgroundContext,
} from 'nestjs-forrst';
import { createForrstClient } from 'nestjs-forrst/client';
import { AsyncLocalStorage } from 'node:async_hooks';
import { ext, Latch, logs, probe, startApp, until } from '../../support';

const tenant = new AsyncLocalStorage<string>();
const seen: unknown[] = [];
beforeEach(() => void seen.splice(0));

class Jobs {
  @Replayable()
  @AsyncOperation()
  @ForrstFunction('jobs.tenant')
  async tenant() {
    await Promise.resolve();
    seen.push(tenant.getStore());
    return tenant.getStore() ?? 'none';
  }

  @AsyncOperation()
  @ForrstFunction('jobs.wait')
  wait(@Ctx() ctx: ForrstContext) {
    return probe().run(ctx);
  }

  @AsyncOperation()
  @ForrstFunction('jobs.request')
  request(@Req() request: any) {
    request.on('close', () => undefined);
    request.res.setHeader('x-a', '1');
    const { route, routeOptions, hostname, protocol, cookies, raw, socket, plan } = request;
    return [
      route.path,
      routeOptions.url,
      hostname,
      protocol,
      cookies,
      raw.method,
      socket.remoteAddress,
      request.is('json'),
      plan,
    ];
  }
}

const carrying: BackgroundContext = {
  capture: () => tenant.getStore(),
  restore: (captured, run) => tenant.run(captured as string, run),
};

async function start(background?: BackgroundContext, ...extensions: Type[]) {
  const enter = (request: any, _response: unknown, next: () => void) => tenant.run(request.headers['x-tenant'], next);
  const app = await startApp({
    providers: [Jobs, ...extensions],
    options: { background },
    configure: (nest) => nest.use(enter),
  });
  const client = createForrstClient({ url: app.url, retry: false });
  const begin = (name: string, of = 'acme') => client.start(name, {}, { headers: { 'x-tenant': of } });
  return { app, begin, run: async (name: string, of?: string) => (await begin(name, of)).result() };
}

it("gives each operation its own request's context", async () => {
  const { run } = await start(carrying);

  expect(await Promise.all(['a', 'b', 'c'].map((name) => run('jobs.tenant', name)))).toEqual(['a', 'b', 'c']);
});

it('shows the context to the first extensions too, as middleware does', async () => {
  @ForrstExtension({ urn: 'urn:acme:forrst:ext:first', stage: 'before-guards', always: true, background: true })
  class First {
    intercept({ fn, background }: any, next: CallHandler) {
      if (!fn.builtIn && background) seen.push(`first: ${tenant.getStore()}`);
      return next.handle();
    }
  }
  const { run } = await start(carrying, First);

  await run('jobs.tenant');

  expect(seen).toEqual(['first: acme', 'acme']);
});

it('gives a replay its context', async () => {
  const { app } = await start(carrying);
  const maintenance = app.nest.get(ForrstMaintenance);
  await maintenance.start({ reason: 'Moving' });
  await app.call(
    'jobs.tenant',
    {},
    { headers: { 'x-tenant': 'acme' }, extensions: [ext('replay', { enabled: true })] },
  );

  await tenant.run('operator', () => maintenance.end());

  expect(await until(() => seen[0])).toBe('acme');
});

it("without the option, shows an operation no request's context", async () => {
  const { run } = await start();

  expect([await run('jobs.tenant', 'a'), await run('jobs.tenant', 'b')]).toEqual(['none', 'none']);
});

it('gives a stand-in with the members of a request, and what restore adds', async () => {
  const { run } = await start({
    restore: (_captured, run, request) => (Object.assign(request, { plan: 'gold' }), run()),
  });

  expect(await run('jobs.request')).toEqual([
    '/forrst',
    '/forrst',
    'localhost',
    'http',
    {},
    'POST',
    null,
    'json',
    'gold',
  ]);
});

it('resolves run() once cancelled work has stopped', async () => {
  const after = new Latch<number>();
  const { begin } = await start({ restore: (_captured, run) => run().then(() => after.open(probe().teardowns)) });
  const operation = await begin('jobs.wait');
  await probe().started.opened;

  await operation.cancel();

  expect(await after.opened).toBe(1);
});

it('never starts an operation that is cancelled while restore waits', async () => {
  const waiting = new Latch<() => Promise<void>>();
  const { begin } = await start({ restore: (_captured, run) => new Promise(() => waiting.open(run)) });
  const operation = await begin('jobs.wait');
  const run = await waiting.opened;

  await operation.cancel();
  await run();

  expect(probe().starts).toBe(0);
});

it.each<[string, BackgroundContext, RegExp]>([
  ['a restore that throws', { restore: () => Promise.reject(new Error('No such tenant')) }, /No such tenant/],
  ['a restore that forgets to run', { restore: () => undefined }, /without calling run\(\)/],
  ['a capture that throws', { ...carrying, capture: () => JSON.parse('{') }, /JSON/],
  ['an async capture', { ...carrying, capture: async () => 'late' }, /background.capture must return its JSON at once/],
])('fails the operation, and logs why, for %s', async (_what, background, reason) => {
  const { run } = await start(background);

  await expect(run('jobs.tenant')).rejects.toMatchObject({ name: 'ForrstClientError' });

  expect(seen).toEqual([]);
  expect(logs.filter(({ level }) => level === 'error').map(({ text }) => text)).toEqual([
    expect.stringMatching(reason),
  ]);
});

it('refuses to boot without restore', async () => {
  await expect(start({ capture: () => 1 } as any)).rejects.toThrow(
    'option "background": expected { capture?(request), restore',
  );
});
