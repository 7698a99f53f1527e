import { UseGuards } from '@nestjs/common';
import { Ctx, ForrstContext, ForrstFunction, ForrstRuntime } from 'nestjs-forrst';
import { createForrstClient } from 'nestjs-forrst/client';
import { once } from 'node:events';
import { Latch, PLATFORMS, probe, startApp } from '../support';
import { IS_NEST_12 } from './parity/compare';

const HEALTH = 'urn:cline:forrst:fn:health';
let guarding = new Latch();

class Orders {
  @ForrstFunction('orders.create')
  create() {
    return 'created';
  }

  @ForrstFunction('orders.wait')
  wait(@Ctx() ctx: ForrstContext) {
    return probe().run(ctx);
  }

  @UseGuards({ canActivate: () => new Promise(() => guarding.open()) })
  @ForrstFunction('orders.guarded')
  guarded() {}
}

describe.each(PLATFORMS)('shutdown on %s', (platform) => {
  it('serves calls, with a failing health check, for shutdownDelay, and then drains', async () => {
    const app = await startApp({
      platform,
      providers: [Orders],
      options: { shutdownDelay: 1500, drainTimeout: 10_000 },
    });
    const { closing } = app.nest.get(ForrstRuntime);
    const draining = once(closing, 'abort');
    const running = app.call('orders.wait');
    await probe().started.opened;

    const closed = app.close();

    const [health, served] = await Promise.all([app.call(HEALTH), app.call('orders.create')]);
    expect([health.status, served.result, served.headers.get('connection')]).toEqual([503, 'created', 'close']);
    await draining;
    expect((await app.call('orders.create')).error).toMatchObject({ code: 'UNAVAILABLE', details: { started: false } });
    probe().finish('done');
    expect((await running).result).toBe('done');
    await closed;
  });

  it('says of a stopped call whether its method had started', async () => {
    guarding = new Latch();
    const app = await startApp({ platform, providers: [Orders] });
    const replies = Promise.all([app.call('orders.wait'), app.call('orders.guarded')]);
    await Promise.all([probe().started.opened, guarding.opened]);

    await app.close();

    expect((await replies).map(({ error }) => error.details?.started)).toEqual([undefined, false]);
  });

  it('lets the client take a write that was refused to the next node', async () => {
    const [old, next] = [
      await startApp({ platform, providers: [Orders], options: { drainTimeout: 10_000 } }),
      await startApp({ platform, providers: [Orders] }),
    ];
    const draining = once(old.nest.get(ForrstRuntime).closing, 'abort');
    const running = old.call('orders.wait');
    await probe().started.opened;
    const closed = old.close();
    await draining;
    const nodes = [old.url, next.url];
    const client = createForrstClient({ url: old.url, fetch: (_url, init) => fetch(nodes.shift()!, init) });

    const result = await client.call('orders.create').finally(() => probe().finish(null));

    expect([result, nodes]).toEqual(['created', []]);
    await Promise.all([running, closed]);
  });
});

(IS_NEST_12 ? it : it.skip)("says that a call has not started when Nest's return503OnClosing refuses it", async () => {
  const app = await startApp({
    providers: [Orders],
    options: { drainTimeout: 10_000 },
    appOptions: { return503OnClosing: true },
  });
  const draining = once(app.nest.get(ForrstRuntime).closing, 'abort');
  const running = app.call('orders.wait');
  await probe().started.opened;
  const closed = app.close();
  await draining;

  const { error } = await app.call('orders.create').finally(() => probe().finish(null));

  expect(error).toMatchObject({ code: 'UNAVAILABLE', details: { reason: 'shutdown', started: false } });
  await Promise.all([running, closed]);
});

it('does not wait for shutdownDelay after a failed boot', async () => {
  class Faulty {
    @ForrstFunction('faulty')
    run() {}
  }

  await expect(startApp({ providers: [Faulty], options: { shutdownDelay: 600_000 } })).rejects.toThrow(
    'not a function name',
  );
});
