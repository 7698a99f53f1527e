import {
  Controller,
  Get,
  HttpCode,
  Module,
  RequestMethod,
  Sse,
  UnauthorizedException,
  VersioningType,
  type MiddlewareConsumer,
} from '@nestjs/common';
import { RouterModule } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import { AsyncOperation, ForrstFunction, ForrstModule, type CallSummary } from 'nestjs-forrst';
import { createForrstClient } from 'nestjs-forrst/client';
import { caller, CANCEL, envelope, ext, Latch, logs, PLATFORMS, startApp, type AppSetup } from '../support';

let runs = 0;
beforeEach(() => void (runs = 0));

@Controller('admin')
class Admin {
  @AsyncOperation()
  @ForrstFunction('admin.wipe')
  wipe() {
    return ++runs;
  }
}

@Controller({ path: 'staff', version: '2' })
class Staff {
  @Get(':id')
  one() {}

  @ForrstFunction('staff.list')
  list() {}
}

class Open {
  @ForrstFunction('open.hello')
  hello() {}
}

function auth(request: any, _response: unknown, next: () => void) {
  if (request.headers.authorization !== 'good') throw new UnauthorizedException('Log in');
  request.user = { id: 'ann' };
  next();
}

function moduleWith(configure: (consumer: MiddlewareConsumer) => unknown) {
  @Module({ controllers: [Admin, Staff], providers: [Open] })
  class Protected {
    configure = configure;
  }
  return Protected;
}

describe.each(PLATFORMS)('a function that has no route, on %s', (platform) => {
  const start = (configure: (consumer: MiddlewareConsumer) => unknown, more?: AppSetup) =>
    startApp({ platform, imports: [moduleWith(configure)], ...more });
  const refusedOf = async (app: ReturnType<typeof caller>) => {
    const names = ['admin.wipe', 'staff.list', 'open.hello'];
    const replies = await Promise.all(names.map((name) => app.call(name)));
    return names.filter((_name, index) => replies[index]!.code === 'UNAUTHORIZED');
  };

  it.each<[string, any[], any[], string[]]>([
    ['the class', [Admin], [], ['admin.wipe']],
    ["the controller's path", ['admin'], [], ['admin.wipe']],
    ['a wildcard below it', ['admin/*rest'], [], ['admin.wipe']],
    ['all of its routes', [{ path: 'staff/:id', method: RequestMethod.GET }], [], ['staff.list']],
    ['a route that it lacks', ['admin/login', 'adm'], [], []],
    ['the class, less one route', [Admin], ['admin/:id'], ['admin.wipe']],
    ['the class, less all below its path', [Admin, Staff], ['admin/{*rest}'], ['staff.list']],
    ['the class, less the endpoint', [Admin], ['forrst'], []],
  ])('is behind middleware for %s', async (_what, routes, excluded, refused) => {
    const app = await start((consumer) =>
      consumer
        .apply(auth)
        .exclude(...excluded)
        .forRoutes(...routes),
    );

    expect(await refusedOf(app)).toEqual(refused);
  });

  it("follows RouterModule's path and a route's version", async () => {
    const module = moduleWith((consumer) =>
      consumer
        .apply(auth)
        .forRoutes('back/admin', { path: 'back/staff/*rest', method: RequestMethod.ALL, version: '1' }),
    );
    const app = await startApp({
      platform,
      imports: [module, RouterModule.register([{ path: 'back', module }])],
      configure: (nest) => nest.enableVersioning({ type: VersioningType.URI }),
    });

    expect(await refusedOf(app)).toEqual(['admin.wipe']);
  });

  it('is accepted as an operation only behind it, and reports a refusal once', async () => {
    const summaries: CallSummary[] = [];
    const answers = (_request: unknown, response: any) => response.writeHead(403).end();
    const app = await start((consumer) => consumer.apply(answers).forRoutes(Admin), {
      options: { onCall: (summary) => summaries.push(summary) },
    });

    const reply = await app.call('admin.wipe', {}, { id: 'mine', extensions: [ext('async', { preferred: true })] });

    expect([reply.status, reply.code, reply.body.id, runs]).toEqual([403, 'FORBIDDEN', 'mine', 0]);
    expect(summaries).toMatchObject([{ function: 'admin.wipe', status: 403, stoppedBy: undefined }]);
  });

  it('never starts if its deadline passes while the middleware waits', async () => {
    const waiting = new Latch<() => void>();
    const app = await start((consumer) =>
      consumer.apply((_request: unknown, _response: unknown, next: any) => waiting.open(next)).forRoutes(Admin),
    );

    const reply = await app.call(
      'admin.wipe',
      {},
      { extensions: [ext('deadline', { value: 100, unit: 'millisecond' })] },
    );
    (await waiting.opened)();

    expect([reply.code, runs]).toEqual(['DEADLINE_EXCEEDED', 0]);
  });

  it('lets the client renew a credential that middleware for all paths has refused', async () => {
    const app = await start((consumer) => consumer.apply(auth).forRoutes('{*path}'));
    const client = createForrstClient({
      url: app.url,
      interceptors: [
        (call, next) =>
          next(call).catch((error) =>
            error.code === 'UNAUTHORIZED'
              ? next({ ...call, headers: { authorization: 'good' } })
              : Promise.reject(error as Error),
          ),
      ],
    });

    expect(await client.call('admin.wipe')).toBe(1);
    expect((await app.call(CANCEL, { token: 't' })).code).toBe('UNAUTHORIZED');
  });

  it('is protected in an application made from a testing module', async () => {
    const module = await Test.createTestingModule({
      imports: [ForrstModule.forRoot(), moduleWith((consumer) => consumer.apply(auth).forRoutes(Admin))],
    }).compile();
    const nest =
      platform === 'fastify'
        ? module.createNestApplication(new (await import('@nestjs/platform-fastify')).FastifyAdapter())
        : module.createNestApplication();
    await nest.listen(0, '127.0.0.1');

    const refused = await refusedOf(caller(`${await nest.getUrl()}/forrst`)).finally(() => nest.close());

    expect(refused).toEqual(['admin.wipe']);
  });
});

it("answers a refusal with an envelope also through Fastify's inject()", async () => {
  const app = await startApp({
    platform: 'fastify',
    imports: [moduleWith((consumer) => consumer.apply(auth).forRoutes('{*path}'))],
  });

  const reply = await (app.nest as any).inject({ method: 'POST', url: '/forrst', payload: envelope('open.hello') });

  expect([reply.statusCode, reply.json().errors]).toEqual([401, [{ code: 'UNAUTHORIZED', message: 'Log in' }]]);
});

it("warns of a decorator that only a route obeys, where the method's callers would miss it", async () => {
  const { RouteConfig } = await import('@nestjs/platform-fastify');
  class Misplaced {
    @HttpCode(201) @ForrstFunction('a.code') code() {}
    @Sse() @ForrstFunction('a.sse') sse() {}
    @RouteConfig({ rateLimit: { max: 1 } }) @ForrstFunction('a.config') config() {}
  }

  await startApp({ providers: [Misplaced] });

  expect(logs.filter(({ level }) => level === 'warn').map(({ text }) => /^\S+ @\w+/.exec(text)?.[0])).toEqual([
    'Misplaced.code: @HttpCode',
    'Misplaced.sse: @Sse',
    'Misplaced.config: @RouteConfig',
  ]);
});
