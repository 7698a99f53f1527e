import { Header, UseGuards, type Provider } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { AsyncOperation, ForrstError, ForrstFunction, Streamable, type ForrstContext } from 'nestjs-forrst';
import { HeaderUserGuard, probe } from '../support';

export const CHUNK = 'x'.repeat(1000);
/** Chunks that `work.flood` has made in the current test. */
export const flood = { made: 0 };
beforeEach(() => void (flood.made = 0));

class Work {
  @Header('X-Shelf', 'top')
  @ForrstFunction('work.echo')
  echo(args: unknown) {
    return args;
  }

  @ForrstFunction('work.whoami')
  whoami(_args: unknown, ctx: ForrstContext) {
    return { identity: ctx.identity, context: ctx.context, headers: ctx.request.headers };
  }

  @ForrstFunction('work.gone')
  gone() {
    throw new ForrstError('GONE', 'Withdrawn');
  }

  @ForrstFunction('work.write')
  write({ name }: any, ctx: ForrstContext) {
    return probe(name).run(ctx);
  }

  @ForrstFunction('work.read', { sideEffects: [] })
  read({ name }: any, ctx: ForrstContext) {
    return probe(name).run(ctx);
  }

  @UseGuards({ canActivate: () => true })
  @AsyncOperation()
  @ForrstFunction('work.long')
  long(_args: unknown, ctx: ForrstContext) {
    return probe().run(ctx);
  }

  @Streamable()
  @ForrstFunction('work.feed', { sideEffects: [] })
  feed({ name }: any, ctx: ForrstContext) {
    return probe(name).run(ctx);
  }

  @Streamable({ cursor: String })
  @ForrstFunction('work.count')
  async *count(_args: unknown, ctx: ForrstContext) {
    ctx.progress({ current: 0, total: 4 });
    for (let n = Number(ctx.cursor ?? 0) + 1; n <= 4; n++) yield n;
    return 'counted';
  }

  @Streamable()
  @ForrstFunction('work.flood')
  async *flood({ count }: any) {
    try {
      while (flood.made < count) yield `${flood.made++} ${CHUNK}`;
    } finally {
      probe('flood').stopped.open();
    }
  }
}

export const providers: Provider[] = [Work, { provide: APP_GUARD, useClass: HeaderUserGuard }];
