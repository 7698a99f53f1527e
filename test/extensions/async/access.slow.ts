import {
  Controller,
  Injectable,
  Module,
  SetMetadata,
  UseGuards,
  type CanActivate,
  type ExecutionContext,
  type MiddlewareConsumer,
} from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { Throttle, ThrottlerGuard, ThrottlerModule } from '@nestjs/throttler';
import {
  AsyncOperation,
  Ctx,
  ForrstContext,
  ForrstExecutionContext,
  ForrstFunction,
  ForrstMaintenance,
  memoryBackend,
  Replayable,
} from 'nestjs-forrst';
import { createHash } from 'node:crypto';
import { asUser, envelope, ext, HeaderUserGuard, PLATFORMS, startApp, useApp, type Caller } from '../../support';
import { operationsOn } from './jobs';

const requestOf = (context: ExecutionContext) => context.switchToHttp().getRequest();
const withKey = (key: string, more = {}) => ({ headers: { 'x-key': key, ...more } });

const apiKey: CanActivate = {
  canActivate(context) {
    if (requestOf(context).headers['x-key'] === 'outage') throw new Error('The key store is down');
    return requestOf(context).headers['x-key'] === 'right';
  },
};
const ownAccount: CanActivate = {
  canActivate: (context) =>
    (ForrstExecutionContext.create(context).getArguments() as any).order.account ===
    requestOf(context).headers['x-key'],
};
const ownAccountByBody: CanActivate = {
  canActivate: (context) =>
    requestOf(context).body.call.arguments.order.account === requestOf(context).headers['x-key'],
};
const scopes: CanActivate = {
  canActivate: (context) => !Reflect.getMetadata('scope', context.getHandler()) || apiKey.canActivate(context),
};

@AsyncOperation()
@Injectable()
class Payouts {
  @Replayable()
  @UseGuards(apiKey)
  @ForrstFunction('payouts.by_guard')
  byGuard(@Ctx() ctx: ForrstContext) {
    return ctx.suspend('Pay?');
  }

  @SetMetadata('scope', 'payouts')
  @ForrstFunction('payouts.by_scope')
  byScope(@Ctx() ctx: ForrstContext) {
    return ctx.suspend('Pay?');
  }

  @UseGuards(ownAccount)
  @ForrstFunction('payouts.by_arguments')
  byArguments(@Ctx() ctx: ForrstContext) {
    return ctx.suspend('Pay?');
  }

  @UseGuards(ownAccountByBody)
  @ForrstFunction('payouts.by_body')
  byBody(@Ctx() ctx: ForrstContext) {
    return ctx.suspend('Pay?');
  }

  @ForrstFunction('payouts.open')
  open() {
    return 'open';
  }
}

@Controller('admin')
class AdminController {
  @AsyncOperation()
  @ForrstFunction('payouts.by_middleware')
  byMiddleware(@Ctx() ctx: ForrstContext) {
    return ctx.suspend('Pay?');
  }
}

@Module({ controllers: [AdminController] })
class AdminModule {
  configure(consumer: MiddlewareConsumer) {
    const requireKey = (request: any, response: any, next: () => void) => {
      response.setHeader('x-admin', 'seen');
      if (request.headers['x-key'] === 'right') next();
      else if (response.json) response.status(401).json({ message: 'No key' });
      else response.writeHead(401).end();
    };
    consumer.apply(requireKey).forRoutes(AdminController);
  }
}

const providers = [
  Payouts,
  { provide: APP_GUARD, useClass: HeaderUserGuard },
  { provide: APP_GUARD, useValue: scopes },
];
const order = { order: { account: 'right', lines: Array(2000).fill('line') } };
const listed = async (operations: ReturnType<typeof operationsOn>) =>
  (await operations.list()).result.operations.map(({ id }: any) => id);

describe.each(PLATFORMS)("a function's protection, on %s,", (platform) => {
  const app = useApp({ platform, providers, imports: [AdminModule] });

  it.each(['guard', 'scope', 'arguments', 'body', 'middleware'])('by %s covers its operations', async (kind) => {
    const [holder, stranger] = [operationsOn(app, withKey('right')), operationsOn(app, withKey('wrong'))];
    const id = await holder.start(`payouts.by_${kind}`, order);
    const open = await stranger.start('payouts.open');
    await holder.reaches(id, ({ suspended }) => suspended);

    expect((await stranger.status(id)).code).toBe('ASYNC_OPERATION_NOT_FOUND');
    expect((await stranger.cancel(id)).code).toBe('ASYNC_OPERATION_NOT_FOUND');
    expect((await stranger.resume(id, 'theirs')).result.error).toEqual({ [id]: 'Operation not found or expired' });
    await expect(stranger.reaches(id, () => true)).rejects.toThrow('ended without');
    expect((await listed(stranger))[0]).toBe(open);
    expect(await listed(stranger)).not.toContain(id);

    expect(await listed(holder)).toContain(id);
    await holder.resume(id, 'ours');
    await holder.reaches(id);
    const status = await holder.status(id);
    expect([status.result.result, status.headers.get('x-admin')]).toEqual(['ours', null]);
    expect((await stranger.status(id)).code).toBe('ASYNC_OPERATION_NOT_FOUND');
  });
});

describe("a function's guards", () => {
  it('judge each operation of a list by its own arguments', async () => {
    const app = await startApp({ providers });
    const [ann, bob] = [operationsOn(app, withKey('ann')), operationsOn(app, withKey('bob'))];
    const ofAnn = await ann.start('payouts.by_arguments', { order: { account: 'ann' } });
    const ofBob = await bob.start('payouts.by_arguments', { order: { account: 'bob' } });

    expect([await listed(ann), await listed(bob)]).toEqual([[ofAnn], [ofBob]]);
  });

  it('shut out an owner who has lost the right, but not silently when they fail', async () => {
    const app = await startApp({ providers });
    const as = (key: string) => operationsOn(app, withKey(key, asUser('ann').headers));
    const id = await as('right').start('payouts.by_guard');

    expect((await as('revoked').status(id)).code).toBe('ASYNC_OPERATION_NOT_FOUND');
    expect((await as('outage').status(id)).code).toBe('INTERNAL_ERROR');
  });

  it('cover its replays', async () => {
    const app = await startApp({ providers });
    await app.nest.get(ForrstMaintenance).start({ reason: 'Audit', functions: ['payouts.by_guard'] });
    const queued = await app.call('payouts.by_guard', {}, { ...withKey('right'), extensions: [ext('replay')] });
    const { replay_id } = queued.data('replay');

    for (const name of ['status', 'cancel', 'trigger'])
      expect((await app.call(`forrst.replay.${name}`, { replay_id })).code).toBe('REPLAY_NOT_FOUND');
    expect((await app.call('forrst.replay.list')).result).toMatchObject({ replays: [], total: 0 });
    expect((await app.call('forrst.replay.list', {}, withKey('right'))).result.total).toBe(1);
    expect((await app.call('forrst.replay.cancel', { replay_id }, withKey('right'))).result.status).toBe('cancelled');
  });

  it('are not skipped by a node that lacks the function', async () => {
    const options = { backend: memoryBackend() };
    const [app, lacking] = [await startApp({ providers, options }), await startApp({ options })];
    const id = await operationsOn(app, withKey('right')).start('payouts.by_guard');

    expect((await operationsOn(lacking).status(id)).code).toBe('UNAVAILABLE');
    expect(await listed(operationsOn(lacking))).toEqual([]);
  });

  it('are not asked again with rerunGuards off', async () => {
    const app = await startApp({ providers, options: { extensions: { async: { rerunGuards: false } } } });
    const id = await operationsOn(app, withKey('right')).start('payouts.by_guard');

    expect((await operationsOn(app).status(id)).result.operation_id).toBe(id);
  });

  it('find the body that was signed', async () => {
    const sign = (body: unknown) => createHash('sha256').update(JSON.stringify(body)).digest('hex');
    const signed: CanActivate = {
      canActivate: (context) => sign(requestOf(context).body) === requestOf(context).headers['x-signature'],
    };
    const app = await startApp({ providers: [Payouts, { provide: APP_GUARD, useValue: signed }] });
    const call: Caller['call'] = (name, args, options) => {
      const body = envelope(name, args, options);
      return app.post(body, { headers: { 'x-signature': sign(body) } });
    };
    const operations = operationsOn({ ...app, call });

    expect((await operations.status(await operations.start('payouts.open'))).error).toBeUndefined();
  });

  it("do not count a poll against the function's throttle", async () => {
    @Injectable()
    class Reports {
      @Throttle({ default: { limit: 2, ttl: 60_000 } })
      @AsyncOperation()
      @ForrstFunction('reports.make')
      make() {}
    }
    const operations = operationsOn(
      await startApp({
        imports: [ThrottlerModule.forRoot([{ limit: 100, ttl: 60_000 }])],
        providers: [Reports, { provide: APP_GUARD, useClass: ThrottlerGuard }],
      }),
    );
    const id = await operations.start('reports.make');
    for (let poll = 0; poll < 3; poll++) expect((await operations.status(id)).error).toBeUndefined();

    expect((await operations.submit('reports.make')).error).toBeUndefined();
  });
});
