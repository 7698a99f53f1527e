import { ForrstFunction, type ForrstContext } from 'nestjs-forrst';
import { setTimeout as sleep } from 'node:timers/promises';
import { ext, probe, startApp, useApp } from '../support';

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
