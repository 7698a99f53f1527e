import { ClassSerializerInterceptor, UseInterceptors, type Provider } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { Exclude } from 'class-transformer';
import { IsString } from 'class-validator';
import { Args, AsyncOperation, Ctx, ForrstContext, ForrstError, ForrstFunction } from 'nestjs-forrst';
import { ext, HeaderUserGuard, probe, type Caller, type CallOptions } from '../../support';

class NameDto {
  @IsString()
  name = 'work';
}

class Account {
  opened = new Date('2026-01-02T03:04:05Z');
  @Exclude()
  password = 'secret';
}

@AsyncOperation()
class Jobs {
  @ForrstFunction('jobs.run')
  run(@Args() { name }: NameDto, @Ctx() ctx: ForrstContext) {
    return probe(name).run(ctx);
  }

  @AsyncOperation({ rerun: true })
  @ForrstFunction('jobs.rerun')
  rerun(@Ctx() ctx: ForrstContext) {
    return probe().run(ctx);
  }

  @AsyncOperation({ timeout: 30 })
  @ForrstFunction('jobs.hurried')
  hurried(@Args() { name }: NameDto, @Ctx() ctx: ForrstContext) {
    return probe(name).run(ctx);
  }

  @ForrstFunction('jobs.ask')
  async ask(@Args() { name }: NameDto, @Ctx() ctx: ForrstContext) {
    const work = probe(name);
    ctx.onTeardown(() => work.stopped.open());
    return [await ctx.suspend('first?'), await ctx.suspend({ question: 'second?' })];
  }

  @UseInterceptors(ClassSerializerInterceptor)
  @ForrstFunction('jobs.account')
  account() {
    return new Account();
  }

  @ForrstFunction('jobs.fail')
  fail(@Args() { name }: NameDto) {
    throw name === 'meant' ? new ForrstError('CONFLICT', 'Already closed') : new Error('SELECT secret');
  }
}

export const providers: Provider[] = [Jobs, { provide: APP_GUARD, useClass: HeaderUserGuard }];

export const OFFICIAL = 'urn:cline:forrst:ext:async:fn:';
export const OURS = 'urn:nestjs:forrst:ext:async:fn:';
export const isFinal = ({ status }: { status: string }) => status !== 'pending' && status !== 'processing';

/** The async functions of `app`, as one caller sees them. */
export function operationsOn(app: Caller, as: CallOptions = {}) {
  const submit = (name: string, args = {}, options = {}) =>
    app.call(name, args, { ...as, extensions: [ext('async', { preferred: true, ...options })] });
  const watch = (...ids: string[]) => app.stream(`${OURS}watch`, { operation_ids: ids }, as);
  return {
    submit,
    watch,
    start: async (...call: Parameters<typeof submit>): Promise<string> =>
      (await submit(...call)).data('async').operation_id,
    status: (id: string) => app.call(`${OFFICIAL}status`, { operation_id: id }, as),
    cancel: (id: string) => app.call(`${OFFICIAL}cancel`, { operation_id: id }, as),
    cancelAll: (ids: string[]) => app.call(`${OFFICIAL}cancel`, { operation_ids: ids }, as),
    list: (filter = {}) => app.call(`${OFFICIAL}list`, filter, as),
    resume: (id: string, value?: unknown, turn?: number) =>
      app.call(`${OURS}resume`, { operation_ids: [id], values: { [id]: value }, turns: turn && { [id]: turn } }, as),
    /** The first state of which `matches` holds; by default, the final one. */
    async reaches(id: string, matches: (state: any) => unknown = isFinal) {
      const leave = new AbortController();
      const stream = await app.stream(`${OURS}watch`, { operation_ids: [id] }, { ...as, signal: leave.signal });
      for (let event = await stream.next(); event; event = await stream.next()) {
        if (event.event !== 'data' || !matches(event.data)) continue;
        leave.abort();
        return event.data;
      }
      throw new Error(`${id} ended without reaching ${matches.toString()}`);
    },
  };
}
