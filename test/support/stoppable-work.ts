import { UseInterceptors, type CallHandler, type Provider } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { ForrstFunction, type ForrstContext } from 'nestjs-forrst';
import { AsyncLocalStorage } from 'node:async_hooks';
import { PassThrough } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { finalize, Observable, timer } from 'rxjs';
import { CANCEL, ext, HeaderUserGuard, Latch, probe, type Caller } from '.';

/** Holds the functions that await it, until the test opens it or ends. */
export let gate: Latch<unknown>;
export let events: string[];
let serial = 0;
export let token: string;
beforeEach(() => {
  [gate, events, token] = [new Latch(), [], `token-${++serial}`];
});
afterEach(() => gate.open(undefined));

const store = new AsyncLocalStorage<string>();
const forgetful = {
  intercept: (_context: unknown, next: CallHandler) =>
    new Observable((subscriber) => void next.handle().subscribe({ next: (value) => subscriber.next(value) })),
};

class Work {
  @ForrstFunction('work.observe')
  observe({ name }: any, ctx: ForrstContext) {
    return probe(name).run(ctx);
  }

  @UseInterceptors(forgetful)
  @ForrstFunction('work.forgotten')
  forgotten(_args: unknown, ctx: ForrstContext) {
    return probe().run(ctx);
  }

  @ForrstFunction('work.late')
  async late(_args: unknown, ctx: ForrstContext) {
    probe().started.open(ctx);
    await gate.opened;
    probe().stopped.open();
    return probe('producer').run(ctx);
  }

  @UseInterceptors(forgetful)
  @ForrstFunction('work.late_forgotten')
  lateForgotten(args: unknown, ctx: ForrstContext) {
    return this.late(args, ctx);
  }

  @ForrstFunction('work.timer')
  timer(_args: unknown, ctx: ForrstContext) {
    ctx.onTeardown((reason) => events.push(`teardown ${reason?.code}`));
    probe().started.open(ctx);
    return timer(60_000).pipe(finalize(() => events.push('finalized')));
  }

  @ForrstFunction('work.sleep')
  async sleep(_args: unknown, ctx: ForrstContext) {
    ctx.onTeardown(async (reason) => {
      await gate.opened;
      events.push(`teardown ${reason?.code}`);
    });
    probe().started.open(ctx);
    await sleep(60_000, undefined, { signal: ctx.signal });
  }

  @ForrstFunction('work.stubborn')
  async stubborn(_args: unknown, ctx: ForrstContext) {
    probe().started.open(ctx);
    return gate.opened;
  }

  @ForrstFunction('work.spin')
  async *spin(_args: unknown, ctx: ForrstContext) {
    try {
      probe().started.open(ctx);
      for (;;) yield 1;
    } finally {
      probe().stopped.open();
    }
  }

  @ForrstFunction('work.read')
  read(_args: unknown, ctx: ForrstContext) {
    probe().started.open(ctx);
    return new PassThrough().on('close', () => probe().stopped.open());
  }

  @ForrstFunction('work.atomic', { interruptible: false })
  atomic(_args: unknown, ctx: ForrstContext) {
    return probe().run(ctx);
  }

  @UseInterceptors({
    intercept: async (_context, next) => {
      probe('interceptor').stopped.open();
      await gate.opened;
      return next.handle();
    },
  })
  @ForrstFunction('work.delayed')
  delayed(_args: unknown, ctx: ForrstContext) {
    return probe().run(ctx);
  }

  @ForrstFunction('work.scoped')
  scoped(_args: unknown, ctx: ForrstContext) {
    return store.run('own', () => {
      ctx.onTeardown(() => events.push(String(store.getStore())));
      return probe()
        .run(ctx)
        .pipe(finalize(() => events.push('finalized')));
    });
  }

  @ForrstFunction('work.quick')
  quick() {
    return 'done';
  }
}

export const providers: Provider[] = [Work, { provide: APP_GUARD, useClass: HeaderUserGuard }];
export const withToken = (more = {}) => ({ extensions: [ext('cancellation', { token })], ...more });

/** Begins and cancels calls that carry the current test's token. */
export function callsOn(app: Caller) {
  return {
    cancel: (mode?: string, options = {}) => app.call(CANCEL, { token, mode }, options),
    begin: async (name: string, options = {}) => {
      const reply = app.call(name, {}, withToken(options));
      return { reply, ctx: await probe().started.opened };
    },
  };
}
