import { Injectable } from '@nestjs/common';
import { Args, AsyncOperation, Ctx, ForrstContext, ForrstFunction } from 'nestjs-forrst';
import { setTimeout as sleep } from 'node:timers/promises';
import { defer, map, tap } from 'rxjs';
import { note, settings, untilReleased } from './bench';

export function finish(name: string) {
  note(name, 'finished');
  return { name, node: settings.name };
}

/** Runs until the test releases it, or it is unsubscribed. */
export function hold(name: string) {
  return defer(() => untilReleased(name)).pipe(
    tap({ subscribe: () => note(name, 'started'), unsubscribe: () => note(name, 'unsubscribed') }),
    map(() => finish(name)),
  );
}

@Injectable()
export class WorkService {
  @AsyncOperation()
  @ForrstFunction('work.quick')
  async quick({ name, duration = 0 }: { name: string; duration?: number }, ctx: ForrstContext) {
    note(name, 'started');
    if (duration > 0) await sleep(duration, undefined, { signal: ctx.signal });
    return finish(name);
  }

  @AsyncOperation({ rerun: true })
  @ForrstFunction('work.quick_rerun')
  quickRerun(args: { name: string; duration?: number }, ctx: ForrstContext) {
    return this.quick(args, ctx);
  }

  @AsyncOperation()
  @ForrstFunction('work.hold')
  hold(@Args('name') name: string) {
    return hold(name);
  }

  @AsyncOperation({ rerun: true })
  @ForrstFunction('work.rerun')
  rerun(@Args('name') name: string) {
    return hold(name);
  }

  /** Hears the signal, and carries on. */
  @ForrstFunction('work.stubborn')
  async stubborn(@Args('name') name: string, @Ctx() ctx: ForrstContext) {
    ctx.signal.addEventListener('abort', () => note(name, 'aborted'));
    note(name, 'started');
    await untilReleased(name);
    return finish(name);
  }

  @AsyncOperation()
  @ForrstFunction('work.ask')
  async ask(@Args('name') name: string, @Ctx() ctx: ForrstContext) {
    note(name, 'started');
    ctx.progress({ current: 1, total: 2 });
    return { answer: await ctx.suspend('Go on?'), ...finish(name) };
  }

  @AsyncOperation({ rerun: true })
  @ForrstFunction('work.ask_rerun')
  askRerun(@Args('name') name: string, @Ctx() ctx: ForrstContext) {
    return this.ask(name, ctx);
  }
}
