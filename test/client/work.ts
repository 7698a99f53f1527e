import { Injectable } from '@nestjs/common';
import {
  Args,
  AsyncOperation,
  Ctx,
  ForrstContext,
  ForrstError,
  ForrstFunction,
  Streamable,
  type JsonObject,
} from 'nestjs-forrst';
import { concat, Observable, of } from 'rxjs';
import { Latch } from '../support';

/** One run of a function that ends only when the test says so. */
export class Job {
  readonly started = new Latch<ForrstContext>();
  readonly tornDown = new Latch();
  readonly finish = new Latch<unknown>();
  isTornDown = false;
  runs = 0;

  constructor(readonly args: { job: number }) {}
}

const jobs: Job[] = [];

export function newJob(): Job {
  const job = new Job({ job: jobs.length });
  jobs.push(job);
  return job;
}

export async function collect<T>(items: AsyncIterable<T>): Promise<T[]> {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}

export const failureOf = (promise: Promise<unknown>): Promise<any> =>
  promise.then(
    (result) => Promise.reject(new Error(`Expected a failure, got ${JSON.stringify(result)}`)),
    (error: unknown) => error,
  );

@Injectable()
export class Work {
  @ForrstFunction('work.echo')
  echo(@Args() args: JsonObject, @Ctx() { context, identity, request }: ForrstContext) {
    return { args, context, identity, headers: request.headers, extensions: (request as any).body.extensions };
  }

  @ForrstFunction('work.plain', { extensions: { supported: [] } })
  plain(@Args('job') index: number) {
    return ++jobs[index]!.runs;
  }

  @ForrstFunction('work.fail')
  fail() {
    throw ForrstError.all([
      new ForrstError('INVALID_ARGUMENTS', 'No name', { pointer: '/call/arguments/name' }),
      new ForrstError('OUT_OF_STOCK', 'None left', { details: { sku: 'a' } }),
    ]);
  }

  @AsyncOperation()
  @ForrstFunction('work.hold')
  hold(@Args('job') index: number, @Ctx() ctx: ForrstContext) {
    const job = jobs[index]!;
    return new Observable((subscriber) => {
      job.runs++;
      job.started.open(ctx);
      void job.finish.opened.then((value) => {
        if (value instanceof Error) return subscriber.error(value);
        subscriber.next(value);
        subscriber.complete();
      });
      return () => {
        job.isTornDown = true;
        job.tornDown.open();
      };
    });
  }

  /** Ignores the signal. */
  @ForrstFunction('work.stubborn')
  stubborn(@Args('job') index: number, @Ctx() ctx: ForrstContext) {
    jobs[index]!.started.open(ctx);
    return jobs[index]!.finish.opened;
  }

  @Streamable()
  @ForrstFunction('work.trickle')
  trickle(@Args('job') index: number, @Ctx() ctx: ForrstContext) {
    return concat(of('first'), this.hold(index, ctx));
  }

  @Streamable()
  @ForrstFunction('work.list')
  async *list(@Args('items') items: unknown[], @Ctx() ctx: ForrstContext) {
    for (const [index, item] of items.entries()) {
      yield item;
      ctx.progress({ current: index + 1, total: items.length });
    }
    return { count: items.length };
  }

  @Streamable()
  @ForrstFunction('work.flood')
  async *flood(@Args('job') index: number) {
    const job = jobs[index]!;
    try {
      while (++job.runs < 5000) yield 'x'.repeat(64 * 1024);
    } finally {
      job.tornDown.open();
    }
  }

  @AsyncOperation()
  @ForrstFunction('work.ask')
  async ask(@Ctx() ctx: ForrstContext) {
    return { answer: await ctx.suspend('Go on?') };
  }
}
