import { UseInterceptors, type CallHandler } from '@nestjs/common';
import { ForrstExtension, ForrstFunction, type ExtensionCall, type ForrstContext } from 'nestjs-forrst';
import { once } from 'node:events';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import {
  config,
  defer,
  from,
  lastValueFrom,
  map,
  merge,
  of,
  race,
  retry,
  takeUntil,
  timeout,
  type Observable,
} from 'rxjs';
import { ext, logs, probe, startApp, until, useApp } from '../support';
import { callsOn, events, gate, providers, token } from '../support/stoppable-work';

async function inTransaction(name: string, work: () => Observable<unknown>) {
  try {
    const result = await lastValueFrom(work());
    events.push(`${name} commit`);
    return result;
  } catch (error: any) {
    // The inner one takes longer, so that the order shows whether the outer one waited for it.
    if (name === 'inner') await nextTurn();
    events.push(`${name} rollback ${error.code}`);
    throw error;
  }
}

const piping = (change: (source: Observable<unknown>) => Observable<unknown>) => ({
  intercept: (_context: unknown, next: CallHandler) => change(next.handle()),
});
const transaction = (name = 'own') => piping((source) => from(inTransaction(name, () => source)));
const asyncTransaction = {
  intercept: async (_context: unknown, next: CallHandler) => of(await inTransaction('own', () => next.handle())),
};
const lateTransaction = {
  async intercept(_context: unknown, next: CallHandler) {
    probe().started.open(undefined as never);
    await gate.opened;
    return asyncTransaction.intercept(undefined, next);
  },
};
const givingUp = piping((source) => source.pipe(takeUntil(from(probe().started.opened))));

async function sleepOn(ctx: ForrstContext) {
  probe().started.open(ctx);
  await sleep(60_000, undefined, { signal: ctx.signal });
}

class Bank {
  @UseInterceptors(asyncTransaction)
  @ForrstFunction('bank.promise')
  promise(_args: unknown, ctx: ForrstContext) {
    return sleepOn(ctx);
  }

  @UseInterceptors(transaction())
  @ForrstFunction('bank.observable')
  observable(_args: unknown, ctx: ForrstContext) {
    return merge(of('a part'), probe().run(ctx));
  }

  @UseInterceptors(transaction())
  @ForrstFunction('bank.iterator')
  async *iterator(_args: unknown, ctx: ForrstContext) {
    probe().started.open(ctx);
    for (;;) yield await nextTurn('a part');
  }

  @UseInterceptors(transaction(), piping((source) => source.pipe(retry(3))))
  @ForrstFunction('bank.retrying')
  retrying(_args: unknown, ctx: ForrstContext) {
    return sleepOn(ctx);
  }

  @UseInterceptors(transaction(), piping((source) => defer(() => (events.push('attempt'), source)).pipe(retry())))
  @ForrstFunction('bank.retrying_forever')
  retryingForever(_args: unknown, ctx: ForrstContext) {
    return probe().run(ctx);
  }

  @UseInterceptors(transaction())
  @ForrstFunction('bank.stubborn')
  async stubborn({ fails }: any, ctx: ForrstContext) {
    probe().started.open(ctx);
    await gate.opened;
    if (fails) ctx.signal.throwIfAborted();
  }

  @UseInterceptors(lateTransaction)
  @ForrstFunction('bank.late')
  late() {
    events.push('ran');
  }

  @UseInterceptors(transaction('middle'), piping((source) => source.pipe(map(String))), transaction('inner'))
  @ForrstFunction('bank.nested')
  nested(_args: unknown, ctx: ForrstContext) {
    return sleepOn(ctx);
  }

  @UseInterceptors(givingUp, transaction())
  @ForrstFunction('bank.given_up')
  givenUp(_args: unknown, ctx: ForrstContext) {
    return sleepOn(ctx);
  }
}

@ForrstExtension({ urn: 'urn:forrst:ext:transaction', stage: 'after-guards' })
class Transaction {
  intercept(call: ExtensionCall, next: CallHandler) {
    const substitute = () => call.runInstead(() => probe().run(call.ctx));
    probe('extension').started.open(call.ctx);
    return from(inTransaction('outer', call.options.instead ? substitute : () => next.handle()));
  }
}

const eventsOnce = async (count: number) => (await until(() => events.length >= count), events);
const within = (...more: unknown[]) => ({ extensions: [ext('cancellation', { token }), ...more] });

describe('an interceptor that awaits next.handle()', () => {
  const app = useApp({ providers: [...providers, Bank, Transaction] });
  const { begin, cancel } = callsOn(app);

  describe.each(['promise', 'observable', 'iterator', 'retrying'])('around bank.%s', (name) => {
    it.each(['killnowait', 'kill'])('gets the error of a cancel in mode %s', async (mode) => {
      const { reply } = await begin(`bank.${name}`);

      await cancel(mode);

      expect([(await reply).code, await eventsOnce(1), logs]).toEqual(['CANCELLED', ['own rollback CANCELLED'], []]);
    });
  });

  it('gets the error of a deadline', async () => {
    await app.call('bank.promise', {}, { extensions: [ext('deadline', { value: 200, unit: 'millisecond' })] });

    expect(await eventsOnce(1)).toEqual(['own rollback DEADLINE_EXCEEDED']);
  });

  it('gets the error of a hang-up', async () => {
    const caller = new AbortController();
    const { reply } = await begin('bank.promise', { signal: caller.signal });

    caller.abort();

    await expect(reply).rejects.toThrow();
    expect(await eventsOnce(1)).toEqual(['own rollback CANCELLED']);
  });

  it('gets an error when an interceptor further out gives up', async () => {
    await app.call('bank.given_up');

    expect(await eventsOnce(1)).toEqual(['own rollback CANCELLED']);
  });

  it.each([
    [false, 'own commit'],
    [true, 'own rollback CANCELLED'],
  ])('hears nothing until the method has really ended (fails: %s)', async (fails, event) => {
    const reply = app.call('bank.stubborn', { fails }, within());
    await probe().started.opened;
    await Promise.all([cancel(), reply]);
    expect(events).toEqual([]);

    gate.open(undefined);

    expect(await eventsOnce(1)).toEqual([event]);
  });

  it('gets the error if it subscribes after the stop', async () => {
    await begin('bank.late');
    await cancel();

    gate.open(undefined);

    expect(await eventsOnce(1)).toEqual(['own rollback CANCELLED']);
  });

  it('cleans up after those inside it, also as an extension', async () => {
    await begin('bank.nested', within(ext('transaction', {})));

    await cancel();

    expect(await eventsOnce(3)).toEqual(['inner', 'middle', 'outer'].map((name) => `${name} rollback CANCELLED`));
  });

  it("gets the error from an extension's substitute", async () => {
    await begin('work.quick', within(ext('transaction', { instead: true })));

    await cancel();

    expect(await eventsOnce(1)).toEqual(['outer rollback CANCELLED']);
  });

  it('gets the error while the call waits in the priority queue', async () => {
    const options = { extensions: { priority: { concurrency: 1 } } };
    const own = await startApp({ providers: [...providers, Transaction], options });
    const first = own.call('work.observe');
    await probe().started.opened;
    const second = own.call('work.quick', {}, within(ext('transaction', {})));
    await probe('extension').started.opened;

    await callsOn(own).cancel();

    expect([(await second).code, await eventsOnce(1)]).toEqual(['CANCELLED', ['outer rollback CANCELLED']]);
    probe().finish('done');
    await first;
  });

  it('gets no error if it has no handler for one, which RxJS would throw', async () => {
    const unhandled = (config.onUnhandledError = jest.fn());
    await begin('work.forgotten');

    await cancel();

    // RxJS reports from a timer, which is older than this one.
    await sleep(1);
    config.onUnhandledError = null;
    expect(unhandled).not.toHaveBeenCalled();
  });

  it('does not keep an endless retry spinning, or the method starting', async () => {
    await begin('bank.retrying_forever');

    await cancel();

    expect([events.length, probe().starts, (await app.call('work.quick')).result]).toEqual([101, 1, 'done']);
  });
});

describe('a run of the method that an interceptor leaves behind', () => {
  let runs: number;
  beforeEach(() => void (runs = 0));

  async function work(ctx: ForrstContext, stuckRun: number) {
    const run = ++runs;
    ctx.onTeardown((reason) => events.push(`run ${run} ${reason?.code}`));
    if (run === stuckRun) await once(ctx.signal, 'abort').then(() => probe().stopped.open());
    else if (stuckRun === 0 && run === 1) throw new Error('Try again');
    return run;
  }

  class Flaky {
    @UseInterceptors(piping((source) => source.pipe(timeout(20), retry(1))))
    @ForrstFunction('flaky.retried')
    retried({ stuckRun }: any, ctx: ForrstContext) {
      probe().started.open(ctx);
      return work(ctx, stuckRun);
    }

    @UseInterceptors(piping((source) => source.pipe(retry(1))))
    @ForrstFunction('flaky.observed')
    observed(args: unknown, ctx: ForrstContext) {
      return from(this.retried(args, ctx));
    }

    @UseInterceptors(piping((source) => source.pipe(retry(1))))
    @ForrstFunction('flaky.iterated')
    async *iterated(args: unknown, ctx: ForrstContext) {
      yield await this.retried(args, ctx);
    }

    @UseInterceptors(piping((source) => race(source, source)))
    @ForrstFunction('flaky.raced')
    raced({ stuckRun }: any, ctx: ForrstContext) {
      return work(ctx, stuckRun);
    }
  }
  const app = useApp({ providers: [Flaky] });

  it.each([
    ['retried', 1, 2, ['run 2 undefined', 'run 1 CANCELLED']],
    ['raced', 2, 1, ['run 2 CANCELLED', 'run 1 undefined']],
  ])('is stopped when flaky.%s ends', async (name, stuckRun, winner, teardowns) => {
    const { result } = await app.call(`flaky.${name}`, { stuckRun });

    await probe().stopped.opened;
    expect([result, events, logs]).toEqual([winner, teardowns, []]);
  });

  it.each(['retried', 'observed', 'iterated'])('aborts nothing if flaky.%s has failed by itself', async (name) => {
    const { result } = await app.call(`flaky.${name}`, { stuckRun: 0 });

    const { signal } = await probe().started.opened;
    expect([result, signal.aborted, events]).toEqual([2, false, ['run 2 undefined', 'run 1 undefined']]);
  });
});
