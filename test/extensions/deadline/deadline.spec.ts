import { ForrstFunction, type ForrstContext } from 'nestjs-forrst';
import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { activeTimers, ext, PLATFORMS, probe, startApp, survivorsOf, useApp, warningsDuring } from '../../support';

class Work {
  @ForrstFunction('work.endless')
  endless(_args: unknown, ctx: ForrstContext) {
    return probe().run(ctx);
  }

  @ForrstFunction('work.remaining')
  remaining(_args: unknown, ctx: ForrstContext) {
    return sleep(20, String(ctx.remaining()));
  }

  @ForrstFunction('work.block')
  block(_args: unknown, ctx: ForrstContext) {
    while (ctx.remaining() > 0);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
    return 'late';
  }
}

const within = (options: unknown) => ({ extensions: [ext('deadline', options)] });

describe('deadline', () => {
  const app = useApp({ providers: [Work] });

  it('tears the work down, and reports what was used', async () => {
    const deadline = { value: 400, unit: 'millisecond' };

    const reply = await app.call('work.endless', {}, within(deadline));

    expect(reply).toMatchObject({ status: 408, error: { code: 'DEADLINE_EXCEEDED', details: { deadline } } });
    expect(reply.data('deadline')).toMatchObject({ specified: deadline, remaining: { value: 0 }, utilization: 1 });
    expect([probe().teardowns, (await probe().started.opened).signal.reason.code]).toEqual([1, 'DEADLINE_EXCEEDED']);
  });

  it.each([
    [{ value: 30, unit: 'day' }, 30 * 86_400_000],
    [{ value: new Date(Date.now() + 86_400_000).toISOString(), unit: 'iso8601' }, 86_400_000],
    [{ deadline: new Date(Date.now() + 86_400_000).toISOString() }, 86_400_000],
    [{ timeout: { value: 2, unit: 'hour' } }, 7_200_000],
  ])('counts %j down', async (options, budget) => {
    const { result } = await app.call('work.remaining', {}, within(options));

    expect(Number(result) / budget).toBeCloseTo(1, 1);
  });

  it('takes one that is longer than a timer can hold, with no warning from Node', async () => {
    const warnings = await warningsDuring(async () => {
      expect((await app.call('work.remaining', {}, within({ value: 30, unit: 'day' }))).status).toBe(200);
    });

    expect(warnings).toEqual([]);
  });

  it('is endless when there is none', async () => {
    expect((await app.call('work.remaining')).result).toBe('Infinity');
  });

  it.each([
    [{ value: 0, unit: 'second' }, 'DEADLINE_EXCEEDED', undefined],
    [{ value: '2001-01-01T00:00:00+02:00', unit: 'iso8601' }, 'DEADLINE_EXCEEDED', undefined],
    [{ value: -1, unit: 'second' }, 'INVALID_ARGUMENTS', '/extensions/0/options/value'],
    [{ value: 1, unit: 'fortnight' }, 'INVALID_ARGUMENTS', '/extensions/0/options/unit'],
    [{ value: '2999-01-01T00:00:00', unit: 'iso8601' }, 'INVALID_ARGUMENTS', '/extensions/0/options/value'],
  ])('never reaches the method with %j', async (options, code, pointer) => {
    const { error } = await app.call('work.endless', {}, within(options));

    expect([error.code, error.source?.pointer, probe().starts]).toEqual([code, pointer, 0]);
  });

  it('drops the result of synchronous work that overran', async () => {
    expect((await app.call('work.block', {}, within({ value: 50, unit: 'millisecond' }))).code).toBe(
      'DEADLINE_EXCEEDED',
    );
  });

  it("applies the server's default and maximum", async () => {
    const limited = await startApp({
      providers: [Work],
      options: { extensions: { deadline: { default: 30, max: 60 } }, statusCodes: { DEADLINE_EXCEEDED: 504 } },
    });

    expect((await limited.call('work.endless')).status).toBe(504);
    expect((await limited.call('work.endless', {}, within({ value: 1, unit: 'day' }))).status).toBe(504);
  });
});

it.each(PLATFORMS)(
  'leaves no timer, listener or call behind after many with a deadline and a token, on %s',
  async (platform) => {
    const contexts: WeakRef<ForrstContext>[] = [];
    class Short {
      @ForrstFunction('work.short')
      run(_args: unknown, ctx: ForrstContext) {
        contexts.push(new WeakRef(ctx));
        return ctx.signal.aborted;
      }
    }
    const app = await startApp({ platform, providers: [Short] });
    const sockets: Socket[] = [];
    app.nest.getHttpServer().on('connection', (socket: Socket) => sockets.push(socket));
    const listenersOn = (socket: Socket) => socket.eventNames().flatMap((name) => socket.listeners(name)).length;
    async function callInTurn(count: number) {
      for (let n = 0; n < count; n++) {
        const token = `token-${contexts.length}`;
        const extensions = [ext('deadline', { value: 1, unit: 'hour' }), ext('cancellation', { token })];
        expect((await app.call('work.short', {}, { extensions })).result).toBe(false);
      }
      return { timers: activeTimers(), listeners: Math.max(...sockets.map(listenersOn)) };
    }

    const warm = await callInTurn(5);
    const later = await callInTurn(40);

    expect(later.timers).toBeLessThanOrEqual(warm.timers);
    expect(later.listeners).toBeLessThanOrEqual(warm.listeners);
    // A connection that is kept alive may hold on to its latest call.
    expect(await survivorsOf(contexts)).toBeLessThanOrEqual(sockets.length);
    expect(sockets.length).toBeLessThan(10);
  },
);
