import { Body, Controller, Injectable, Module, Post, Res, Scope, UseGuards } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { Test } from '@nestjs/testing';
import express from 'express';
import { ForrstFunction, ForrstHealthCheck, ForrstModule, ForrstRuntime } from 'nestjs-forrst';
import { caller, logs, PLATFORMS, startApp, type AppSetup } from '../support';

function serving(...declaration: [string, any?]) {
  class Books {
    @ForrstFunction(...declaration)
    lend() {
      return 'lent';
    }
  }
  return Books;
}

describe.each(PLATFORMS)('mounting on %s', (platform) => {
  const providers = [serving('books.lend')];

  it("leaves the app's routes alone, and is not shadowed by a wildcard", async () => {
    @Controller()
    class Pages {
      @Post('echo')
      echo(@Body() body: object) {
        return body;
      }
      @Post(platform === 'express' ? '{*rest}' : '*')
      fallback() {
        return { page: true };
      }
    }
    const app = await startApp({ platform, providers, controllers: [Pages], configure: (nest) => nest.enableCors() });

    const reply = await app.call(
      'books.lend',
      { padding: 'x'.repeat(500_000) },
      { headers: { origin: 'http://127.0.0.1' } },
    );

    expect([reply.result, reply.headers.get('access-control-allow-origin')]).toEqual(['lent', '*']);
    expect((await caller(`${app.origin}/echo`).post({ a: 1 })).body).toEqual({ a: 1 });
    expect((await caller(`${app.origin}/echo`).post('{')).body).not.toHaveProperty('protocol');
    expect(
      (
        await fetch(app.url, {
          method: 'OPTIONS',
          headers: { origin: 'http://127.0.0.1', 'access-control-request-method': 'POST' },
        })
      ).status,
    ).toBe(204);
  });

  it.each([
    ['/api/v1/rpc', []],
    ['/rpc', ['rpc']],
  ])('serves %s under a global prefix that excludes %j', async (path, exclude) => {
    const configure: AppSetup['configure'] = (nest) => nest.setGlobalPrefix('/api/v1/', { exclude });
    const app = await startApp({
      platform,
      providers,
      path: `${path}?from=test`,
      options: { path: 'rpc', node: 'n1' },
      configure,
    });

    const reply = await app.call('books.lend');

    expect([reply.result, reply.body.meta, reply.headers.get('x-forrst-node')]).toEqual(['lent', { node: 'n1' }, 'n1']);
    expect(logs.map(({ text }) => text)).toContain(`Mapped {${path}, POST} route\nForrst`);
  });
});

describe('ForrstModule', () => {
  it('finds inherited methods and those of controllers, and logs each', async () => {
    class Novels extends serving('books.lend') {}
    @Controller()
    class Shelf extends serving('shelf.lend', { version: '2.0.0' }) {}
    const app = await startApp({ providers: [Novels], controllers: [Shelf] });

    expect([(await app.call('books.lend')).result, (await app.call('shelf.lend')).result]).toEqual(['lent', 'lent']);
    expect(logs.map(({ text }) => text)).toContain('Mapped {books.lend, 1.0.0} function to Novels.lend\nForrst');
  });

  it('takes its options from a factory, also in a TestingModule', async () => {
    @Module({ providers: [{ provide: 'path', useValue: '/calls' }], exports: ['path'] })
    class Settings {}
    const imports = [
      ForrstModule.forRootAsync({
        imports: [Settings],
        inject: ['path'],
        useFactory: async (path: string) => ({ path }),
      }),
    ];
    const nest = (
      await Test.createTestingModule({ imports, providers: [serving('books.lend')] }).compile()
    ).createNestApplication({ logger: false });
    await nest.listen(0, '127.0.0.1');
    const { call, post } = caller(`${await nest.getUrl()}/calls`);

    const replies = [await call('books.lend'), await post('{')];
    await nest.close();

    expect(replies).toMatchObject([{ result: 'lent' }, { code: 'PARSE_ERROR' }]);
  });

  it('boots without an HTTP server, and behind a parser that came first', async () => {
    @Module({ imports: [ForrstModule.forRoot()], providers: [serving('books.lend')] })
    class AppModule {}
    const worker = await NestFactory.createApplicationContext(AppModule, { logger: false });
    const nest = await NestFactory.create(AppModule, new ExpressAdapter(express().use(express.json())), {
      logger: false,
    });
    await nest.listen(0, '127.0.0.1');

    const found = [
      worker.get(ForrstRuntime).resolve('books.lend').label,
      (await caller(`${await nest.getUrl()}/forrst`).call('books.lend')).result,
    ];
    await Promise.all([worker.close(), nest.close()]);

    expect(found).toEqual(['Books.lend', 'lent']);
  });

  class TakesOver {
    @ForrstFunction('a.b')
    run(@Res() _response: unknown) {}
  }
  @Injectable({ scope: Scope.REQUEST })
  class ScopedGuard {
    canActivate = () => false;
  }
  class Guarded {
    @UseGuards(ScopedGuard)
    @ForrstFunction('a.b')
    run() {}
  }
  class Twin extends serving('a.b') {}

  it.each<[AppSetup, string]>([
    [
      { providers: [serving('a.b'), Twin] },
      'Books.lend and Twin.lend both declare a.b 1.0.0. Give one of them another name or version',
    ],
    [{ providers: [serving('lend')] }, 'Books.lend: "lend" is not a function name. Use dotted words'],
    [{ providers: [serving('forrst.lend')] }, 'Books.lend: names that start with "forrst." are reserved'],
    [{ providers: [serving('urn:cline:forrst:fn:lend')] }, 'names that start with "urn:cline:" are reserved'],
    [{ providers: [serving('a.b', { version: '1' })] }, 'Books.lend: option "version": expected a full version'],
    [{ providers: [serving('a.b', { verison: '1.0.0' })] }, 'Books.lend: Unrecognized key: "verison"'],
    [{ providers: [serving('a.b', { extensions: { supported: [], excluded: [] } })] }, 'not both'],
    [
      { providers: [serving('a.b', { extensions: { supported: ['urn:forrst:ext:magic'] } })] },
      'which no provider implements',
    ],
    [{ providers: [TakesOver] }, 'TakesOver.run: a function cannot take over the response'],
    [{ providers: [{ provide: 'made', useFactory: () => new Guarded() }] }, 'Guarded.run: cannot apply ScopedGuard'],
    [{ options: { limits: { maxDepth: -1 } } }, 'option "limits.maxDepth"'],
    [{ options: { path: '/:tenant' } }, 'option "path"'],
    [{ options: { extensions: { dedline: false } } }, 'option "extensions.dedline" names no extension'],
    [{ options: { extensions: { deadline: { max: 0 } } } }, 'option "extensions.deadline.max"'],
    [{ imports: [ForrstModule.forRoot()] }, 'more than once'],
  ])('refuses to boot, case %#', async (setup, message) => {
    await expect(startApp(setup)).rejects.toThrow(message);
  });
});

describe('health', () => {
  const HEALTH = 'urn:cline:forrst:fn:health';
  class Checks {
    database: () => unknown = () => undefined;
    @ForrstHealthCheck('database', { timeout: 50 })
    checkDatabase() {
      return this.database();
    }
    @ForrstHealthCheck('search')
    checkSearch() {
      return { status: 'degraded', message: 'Reindexing' };
    }
  }

  it('reports the worst component, or the one asked for', async () => {
    const app = await startApp({ providers: [Checks], options: { service: { name: 'shop', version: '3.1.0' } } });

    expect(await app.call(HEALTH)).toMatchObject({
      status: 200,
      result: {
        status: 'degraded',
        version: '3.1.0',
        components: {
          database: { status: 'healthy', latency: { unit: 'millisecond' } },
          search: { message: 'Reindexing' },
        },
      },
    });
    expect((await app.call(HEALTH, { component: 'self', include_details: false })).result).toEqual({
      status: 'healthy',
      timestamp: expect.stringMatching(/Z$/),
    });
    expect((await app.call(HEALTH, { component: '__proto__' })).status).toBe(503);
  });

  it.each([
    ['throws', () => Promise.reject(new Error('password=1')), 'The check failed'],
    ['hangs', () => new Promise(() => undefined), 'The check took longer than 50 ms'],
    ['says no', () => false, undefined],
  ])('answers 503 with a result when a check %s', async (_how, database, message) => {
    const app = await startApp({ providers: [Checks] });
    app.nest.get(Checks).database = database;

    const { status, result, error } = await app.call(HEALTH);

    expect([status, error, result.status, result.components.database.message]).toEqual([
      503,
      undefined,
      'unhealthy',
      message,
    ]);
  });
});
