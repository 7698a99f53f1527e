import { Controller, Module, Req, UseGuards, type ExecutionContext, type MiddlewareConsumer } from '@nestjs/common';
import { Ctx, ForrstContext, ForrstExecutionContext, ForrstFunction } from 'nestjs-forrst';
import { ext, logs, PLATFORMS, startApp } from '../support';

@Controller('members')
class Members {
  @ForrstFunction('members.me')
  me(@Ctx() ctx: ForrstContext, @Req() request: any) {
    return [ctx.identity ?? null, request.headers['x-user']];
  }
}

function moduleWith(middleware: any, route: any) {
  @Module({ controllers: [Members] })
  class MembersModule {
    configure(consumer: MiddlewareConsumer) {
      consumer.apply(middleware).forRoutes(route);
    }
  }
  return MembersModule;
}

const authAs = (member: string) => (request: any, _response: unknown, next: () => void) => {
  request.user = { [member]: request.headers['x-user'] };
  next();
};
const keyed = (user: string) => ({ headers: { 'x-user': user }, extensions: [ext('idempotency', { key: 'k' })] });
const warnings = () => logs.filter(({ level }) => level === 'warn').map(({ text }) => text);

describe.each(PLATFORMS)('a user that middleware sets on %s', (platform) => {
  it.each([
    ['all paths', '{*path}', []],
    ['the controller', Members, [expect.stringMatching(/Members.me identifies its caller with a guard or middleware/)]],
  ])('owns its calls, if the middleware is bound to %s', async (_where, route, warned) => {
    const app = await startApp({ platform, imports: [moduleWith(authAs('id'), route)] });

    expect((await app.call('members.me', {}, keyed('ann'))).result).toEqual(['ann', 'ann']);
    expect((await app.call('members.me', {}, keyed('bob'))).result).toEqual(['bob', 'bob']);
    expect(warnings()).toEqual(warned);
  });
});

it("warns if Fastify's raw.user yields no identity", async () => {
  const app = await startApp({ platform: 'fastify', imports: [moduleWith(authAs('name'), '{*path}')] });

  expect((await app.call('members.me', {}, keyed('ann'))).result).toEqual([null, 'ann']);
  expect(warnings()).toEqual([expect.stringMatching(/request.raw.user that yields no identity/)]);
});

describe('the boot warns', () => {
  it('of a guard that takes the envelope for the arguments, and not of one that knows of calls', async () => {
    class OwnerGuard {
      canActivate(context: ExecutionContext) {
        return context.switchToHttp().getRequest().body.userId === undefined;
      }
    }
    class KnowingGuard {
      canActivate(context: ExecutionContext) {
        const forrst = ForrstExecutionContext.create(context);
        const body = forrst.isForrstCall() ? forrst.getArguments() : context.switchToHttp().getRequest().body;
        return body.userId === undefined;
      }
    }
    class Orders {
      @UseGuards(OwnerGuard, KnowingGuard)
      @ForrstFunction('orders.get')
      get() {}
    }

    await startApp({ providers: [Orders] });

    expect(warnings()).toEqual([expect.stringMatching(/Orders.get: the guard OwnerGuard reads request.body/)]);
  });

  it.each(['{*path}', Members])('of middleware that does so, for %p', async (route) => {
    const dropRole = (request: any, _response: unknown, next: () => void) => (delete request.body.role, next());

    await startApp({ imports: [moduleWith(dropRole, route)] });

    expect(warnings()).toEqual([
      expect.stringMatching(/Members.me: the middleware dropRole uses members of request.body/),
    ]);
  });

  it('of middleware that Express mounts at a pattern', async () => {
    await startApp({ controllers: [Members], configure: (nest) => nest.use(/^\/members/, authAs('id')) });

    expect(warnings()).toEqual([expect.stringContaining('app.use(/^\\/members/, ...) does not run')]);
  });
});
