import fc from 'fast-check';
import { ForrstFunction, type CallSummary, type ForrstContext } from 'nestjs-forrst';
import { setTimeout as sleep } from 'node:timers/promises';
import { finalize, map, timer } from 'rxjs';
import { CANCEL, ext, logs, startApp, until } from '../../support';

const moment = fc.integer({ min: 0, max: 25 });
const plan = fc.record({
  form: fc.constantFrom('observable', 'promise', 'generator'),
  takes: moment,
  cancelAt: fc.option(moment),
  mode: fc.constantFrom('killnowait', 'kill', 'skip'),
  deadline: fc.option(moment),
  hangUpAt: fc.option(moment, { freq: 2 }),
});

it('ends a call once, whichever of cancel, deadline, disconnect and completion comes first', async () => {
  const seen: string[] = [];
  const count = (event: string) => seen.filter((other) => other === event).length;
  const begin = (ctx: ForrstContext) => {
    seen.push(`start ${ctx.id}`);
    ctx.onTeardown(() => seen.push(`teardown ${ctx.id}`));
    return () => void seen.push(`end ${ctx.id}`);
  };
  class Work {
    @ForrstFunction('race.observable')
    observable({ takes }: any, ctx: ForrstContext) {
      return timer(takes).pipe(
        map(() => 'done'),
        finalize(begin(ctx)),
      );
    }
    @ForrstFunction('race.promise')
    promise({ takes }: any, ctx: ForrstContext) {
      return sleep(takes, 'done', { signal: ctx.signal }).finally(begin(ctx));
    }
    @ForrstFunction('race.generator')
    async *generator({ takes }: any, ctx: ForrstContext) {
      const end = begin(ctx);
      try {
        for (let step = 0; step <= takes; step += 5) yield await sleep(5, 'done');
      } finally {
        end();
      }
    }
  }
  const summaries: CallSummary[] = [];
  const app = await startApp({
    providers: [Work],
    options: { drainTimeout: 15_000, onCall: (summary) => summaries.push(summary) },
  });
  const ids: string[] = [];

  async function play({
    form,
    takes,
    cancelAt,
    mode,
    deadline,
    hangUpAt,
  }: typeof plan extends fc.Arbitrary<infer Plan> ? Plan : never) {
    const id = `call-${ids.length}`;
    ids.push(id);
    const extensions = [ext('cancellation', { token: id })];
    if (deadline !== null) extensions.push(ext('deadline', { value: deadline, unit: 'millisecond' }));
    const signal = hangUpAt === null ? undefined : AbortSignal.timeout(hangUpAt);
    const [reply, cancel] = await Promise.all([
      app.call(`race.${form}`, { takes }, { id, extensions, signal }).catch(() => undefined),
      cancelAt === null ? undefined : sleep(cancelAt).then(() => app.call(CANCEL, { token: id, mode })),
    ]);

    if (!reply) return expect(signal?.aborted).toBe(true);
    const outcome = reply.code ?? reply.result;
    expect(['done', 'CANCELLED', 'DEADLINE_EXCEEDED']).toContain(outcome);
    if (!cancel?.result) expect(outcome).not.toBe('CANCELLED');
    else if (mode !== 'kill') expect(outcome).toBe('CANCELLED');
  }
  await fc.assert(
    fc.asyncProperty(
      fc.array(plan, { minLength: 4, maxLength: 6 }),
      async (plans) => void (await Promise.all(plans.map(play))),
    ),
    { seed: 7, numRuns: 40, endOnFailure: true },
  );

  await until(() => ids.every((id) => count(`start ${id}`) === count(`end ${id}`)));
  for (const id of ids) {
    const [starts, replies] = [count(`start ${id}`), summaries.filter((summary) => summary.id === id).length];
    expect([count(`teardown ${id}`), replies]).toEqual([starts, Math.max(starts, Math.min(replies, 1))]);
    // A token that was left behind would be refused as in use.
    expect(
      (await app.call('race.observable', { takes: 0 }, { extensions: [ext('cancellation', { token: id })] })).code,
    ).toBeUndefined();
  }
  expect(new Set(summaries.map(({ stoppedBy }) => stoppedBy)).size).toBeGreaterThan(1);
  await app.close();
  expect(logs.filter(({ level }) => level !== 'log')).toEqual([]);
}, 60_000);
