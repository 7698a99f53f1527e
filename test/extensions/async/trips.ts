import { Injectable } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import {
  Args,
  AsyncOperation,
  Ctx,
  ForrstContext,
  ForrstFunction,
  Lockable,
  type AsyncSettings,
  type ForrstBackend,
  type ForrstModuleOptions,
} from 'nestjs-forrst';
import { HeaderUserGuard, startApp } from '../../support';
import { operationsOn } from './jobs';

/** The body of each function below, which a test sets, and what it has noted. */
export const script = {
  run: (_ctx: ForrstContext, _args: any): unknown => null,
  notes: [] as string[],
};
beforeEach(() => void (script.notes = []));

export const noted = (ctx: ForrstContext, name: string, result: unknown = name) =>
  ctx.step(name, () => {
    script.notes.push(name);
    return result;
  });

@Injectable()
class Trips {
  @AsyncOperation({ rerun: true })
  @Lockable()
  @ForrstFunction('trips.book')
  book(@Args() args: object, @Ctx() ctx: ForrstContext) {
    return script.run(ctx, args);
  }

  @AsyncOperation({ rerun: true, timeout: 1500 })
  @ForrstFunction('trips.hurried')
  hurried(@Args() args: object, @Ctx() ctx: ForrstContext) {
    return script.run(ctx, args);
  }

  @AsyncOperation()
  @ForrstFunction('trips.once')
  once(@Args() args: object, @Ctx() ctx: ForrstContext) {
    return script.run(ctx, args);
  }
}

export async function startNode(
  backend: ForrstBackend | undefined,
  async: AsyncSettings = {},
  options: ForrstModuleOptions = {},
  providers: any[] = [],
) {
  const app = await startApp({
    providers: [Trips, { provide: APP_GUARD, useClass: HeaderUserGuard }, ...providers],
    options: { backend, ...options, extensions: { ...options.extensions, async } },
  });
  return { ...operationsOn(app), app, close: () => app.close() };
}

export const asks = (prompt: unknown) => (state: any) =>
  state.errors || JSON.stringify(state.prompt) === JSON.stringify(prompt);
