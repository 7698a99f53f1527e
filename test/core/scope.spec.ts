import { Inject, Injectable, Module, Scope, UseGuards, type MiddlewareConsumer } from '@nestjs/common';
import { APP_GUARD, REQUEST } from '@nestjs/core';
import { Ctx, ForrstContext, ForrstFunction, Streamable } from 'nestjs-forrst';
import { AsyncLocalStorage } from 'node:async_hooks';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { asUser, CANCEL, ext, Latch, PLATFORMS, startApp } from '../support';

@Injectable({ scope: Scope.REQUEST })
class Tenant {
  readonly notes: string[] = [];
  readonly name: string;

  constructor(@Inject(REQUEST) request: any) {
    this.name = request.headers['x-user'];
  }
}

@Injectable({ scope: Scope.REQUEST })
class TenantGuard {
  constructor(private readonly tenant: Tenant) {}

  canActivate() {
    this.tenant.notes.push('guard');
    return this.tenant.name !== 'banned';
  }
}

describe.each(PLATFORMS)('scope and context on %s', (platform) => {
  it('gives concurrent callers instances of their own, shared with their guards', async () => {
    const bothInside = new Latch();
    let inside = 0;
    @Injectable()
    class Service {
      constructor(private readonly tenant: Tenant) {}
      @UseGuards(TenantGuard)
      @ForrstFunction('a.b')
      async run() {
        if (++inside === 2) bothInside.open();
        await bothInside.opened;
        return this.tenant;
      }
    }
    const app = await startApp({ platform, providers: [Service, Tenant] });

    const replies = await Promise.all(['a', 'b'].map((name) => app.call('a.b', {}, asUser(name))));

    expect(replies.map(({ result }) => result)).toEqual(['a', 'b'].map((name) => ({ name, notes: ['guard'] })));
  });

  it('applies a request-scoped global guard to every kind of provider', async () => {
    const ran: string[] = [];
    const serving = (name: string) => {
      class Service {
        @ForrstFunction(name)
        run() {
          ran.push(name);
          return 'ran';
        }
      }
      return Service;
    };
    const [ByFactory, ByValue] = [serving('by.factory'), serving('by.value')];
    const app = await startApp({
      platform,
      providers: [
        Tenant,
        { provide: APP_GUARD, useClass: TenantGuard },
        serving('by.class'),
        { provide: 'token', useClass: serving('by.token') },
        { provide: 'alias', useExisting: 'token' },
        { provide: 'factory', useFactory: () => new ByFactory() },
        { provide: 'value', useValue: new ByValue() },
      ],
    });

    for (const name of ['by.class', 'by.token', 'by.factory', 'by.value']) {
      expect([
        (await app.call(name, {}, asUser('a'))).result,
        (await app.call(name, {}, asUser('banned'))).code,
      ]).toEqual(['ran', 'FORBIDDEN']);
    }
    expect((await app.call(CANCEL, { token: 't' }, asUser('banned'))).code).toBe('FORBIDDEN');
    expect(ran).toEqual(['by.class', 'by.token', 'by.factory', 'by.value']);
  });

  it("keeps each call's AsyncLocalStorage store from middleware to stream, under a global prefix", async () => {
    const storage = new AsyncLocalStorage<string>();
    const names = Array.from({ length: 20 }, (_, n) => `u${n}`);
    const allInside = new Latch();
    let inside = 0;
    const guard = {
      async canActivate(context: any) {
        if (++inside === names.length) allInside.open();
        await allInside.opened;
        return context.switchToHttp().getRequest().headers['x-user'] === storage.getStore();
      },
    };
    async function* feed(inMethod: unknown) {
      yield inMethod;
      yield storage.getStore();
      await nextTurn();
      yield storage.getStore();
    }
    class Service {
      @Streamable()
      @UseGuards(guard)
      @ForrstFunction('a.b')
      run() {
        return feed(storage.getStore());
      }
    }
    @Module({ providers: [Service] })
    class ContextModule {
      configure(consumer: MiddlewareConsumer) {
        consumer
          .apply((request: any, _response: unknown, next: () => void) => storage.run(request.headers['x-user'], next))
          .forRoutes('{*path}');
      }
    }
    const app = await startApp({
      platform,
      imports: [ContextModule],
      path: '/api/forrst',
      configure: (nest) => nest.setGlobalPrefix('api'),
    });

    const streams = await Promise.all(names.map(async (name) => (await app.stream('a.b', {}, asUser(name))).rest()));

    expect(streams.map((events) => events.slice(0, 3).map(({ data }) => data))).toEqual(
      names.map((name) => [name, name, name]),
    );
  });

  it("runs teardown in the stopped call's context, not in the canceller's", async () => {
    const storage = new AsyncLocalStorage<string>();
    const [started, tornDown] = [new Latch(), new Latch<string | undefined>()];
    const guard = {
      canActivate: (context: any) => (storage.enterWith(context.switchToHttp().getRequest().body.id), true),
    };
    class Service {
      @ForrstFunction('a.b')
      run(@Ctx() ctx: ForrstContext) {
        ctx.onTeardown(() => tornDown.open(storage.getStore()));
        started.open();
        return tornDown.opened;
      }
    }
    const app = await startApp({ platform, providers: [Service, { provide: APP_GUARD, useValue: guard }] });

    const reply = app.call('a.b', {}, { id: 'victim', extensions: [ext('cancellation', { token: 't' })] });
    await started.opened;
    await app.call(CANCEL, { token: 't' }, { id: 'canceller' });

    expect([await tornDown.opened, (await reply).code]).toEqual(['victim', 'CANCELLED']);
  });
});
