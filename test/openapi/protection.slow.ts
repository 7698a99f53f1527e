import {
  Controller,
  Module,
  RequestMethod,
  UnauthorizedException,
  type INestApplication,
  type MiddlewareConsumer,
} from '@nestjs/common';
import { APP_GUARD, NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import { Test } from '@nestjs/testing';
import express from 'express';
import { ForrstFunction, ForrstModule } from 'nestjs-forrst';
import { once } from 'node:events';
import { request as httpRequest, type IncomingMessage } from 'node:http';
import { envelope, HeaderUserGuard, PLATFORMS, startApp, type AppSetup, type TestApp } from '../support';
import { get, post, ran, Shop, shop } from './shop';

const CREATE = '/forrst/orders.create';
const DOCUMENT = '/forrst/openapi.json';
const KEY = { 'x-key': 'yes' };

let checks = 0;
function auth(request: any, _response: unknown, next: (error?: unknown) => void) {
  checks++;
  next(request.headers['x-key'] ? undefined : new UnauthorizedException());
}

function binding(configure: (consumer: MiddlewareConsumer) => unknown): AppSetup {
  @Module({})
  class Bound {
    configure = configure;
  }
  return { imports: [...shop.imports, Bound] };
}

const using = (...parameters: unknown[]): AppSetup => ({ configure: (nest) => nest.use(...parameters) });
const instanceOf = (nest: INestApplication) => nest.getHttpAdapter().getInstance();

describe.each(PLATFORMS)('on %s', (platform) => {
  const start = (setup: AppSetup) => startApp({ ...shop, platform, ...setup });

  it.each<[string, AppSetup]>([
    ['app.use', using(auth)],
    ['app.use at its path', using('/forrst', auth)],
    [
      'middleware that compares the URL',
      using((request: any, response: unknown, next: () => void) =>
        request.originalUrl === '/forrst' ? auth(request, response, next) : next(),
      ),
    ],
    ['middleware for its path', binding((consumer) => consumer.apply(auth).forRoutes('forrst'))],
    [
      'middleware for its path and POST',
      binding((consumer) => consumer.apply(auth).forRoutes({ path: 'forrst', method: RequestMethod.POST })),
    ],
    [
      'middleware that spares the paths below it',
      binding((consumer) => consumer.apply(auth).exclude('forrst/*rest').forRoutes('{*all}')),
    ],
    [
      "the platform's own means",
      {
        configure: (nest) =>
          platform === 'express'
            ? instanceOf(nest).post('/forrst', auth)
            : instanceOf(nest).addHook('onRoute', (route: any) => route.url === '/forrst' && (route.preHandler = auth)),
      },
    ],
  ])('what protects the endpoint protects the routes and the document, once: %s', async (_name, setup) => {
    const app = await start(setup);

    expect((await app.call('orders.create', { count: 1 })).status).toBe(401);
    for (const path of [CREATE, `${CREATE}/`, '/forrst/orders%2Ecreate', '/forrst/orders.unknown'])
      expect((await post(app, path)).body).toEqual({ errors: [expect.objectContaining({ code: 'UNAUTHORIZED' })] });
    expect((await get(app, DOCUMENT)).status).toBe(401);
    expect(ran).toEqual([]);

    checks = 0;
    expect([(await post(app, CREATE, { count: 1 }, KEY)).status, (await get(app, DOCUMENT, KEY)).status]).toEqual([
      200, 200,
    ]);
    expect(checks).toBe(2);
  });

  it.each<[string, AppSetup]>([
    ['app.use', using([CREATE, DOCUMENT], auth)],
    [
      'a consumer',
      binding((consumer) =>
        consumer
          .apply(auth)
          .forRoutes(
            { path: 'forrst/orders.create', method: RequestMethod.POST },
            { path: 'forrst/openapi.json', method: RequestMethod.GET },
          ),
      ),
    ],
  ])('middleware that %s binds to a route or to the document runs too', async (_name, setup) => {
    const app = await start(setup);

    expect([(await post(app, '/forrst/orders%2Ecreate')).status, (await get(app, DOCUMENT)).status]).toEqual([
      401, 401,
    ]);
    expect([(await post(app, CREATE, { count: 1 }, KEY)).status, (await get(app, DOCUMENT, KEY)).status]).toEqual([
      200, 200,
    ]);
    expect((await post(app, '/forrst/orders.trace')).status).toBe(200);
  });

  it('middleware for the endpoint holds under a global prefix', async () => {
    const app = await start({
      ...binding((consumer) => consumer.apply(auth).forRoutes({ path: 'forrst', method: RequestMethod.POST })),
      configure: (nest) => nest.setGlobalPrefix('api'),
    });

    expect([(await post(app, `/api${CREATE}`)).status, (await get(app, `/api${DOCUMENT}`)).status]).toEqual([401, 401]);
    expect((await post(app, `/api${CREATE}`, { count: 1 }, KEY)).status).toBe(200);
  });

  it("a controller's middleware and host hold for its functions", async () => {
    @Controller({ path: 'admin', host: 'admin.example.com' })
    class Admin {
      @ForrstFunction('admin.wipe')
      wipe() {
        return 'wiped';
      }
    }
    const app = await start({ ...binding((consumer) => consumer.apply(auth).forRoutes(Admin)), controllers: [Admin] });
    const statusAs = async (headers: object) => {
      const options = { method: 'POST', headers: { 'content-type': 'application/json', ...headers } };
      const [response] = (await once(httpRequest(`${app.origin}/forrst/admin.wipe`, options).end(), 'response')) as [
        IncomingMessage,
      ];
      return response.resume().statusCode;
    };
    const host = { host: 'admin.example.com' };

    expect([await statusAs(host), await statusAs(KEY), await statusAs({ ...host, ...KEY })]).toEqual([401, 404, 200]);
  });

  it('a guard sees an envelope, in the body and in the raw body, whatever the caller puts there', async () => {
    const seen: unknown[] = [];
    const canActivate = (context: any) => {
      const { body, rawBody } = context.switchToHttp().getRequest();
      return seen.push(body.call.function, JSON.parse(rawBody).call.function) < 0;
    };
    const app = await start({ providers: [Shop, { provide: APP_GUARD, useValue: { canActivate } }] });

    expect((await post(app, CREATE, envelope('orders.harmless'))).code).toBe('FORBIDDEN');
    expect(seen).toEqual(['orders.create', 'orders.create']);
  });

  it('CORS that is set up for the endpoint alone answers a preflight', async () => {
    const app = await start(
      using((request: any, response: any, next: () => void) =>
        request.method === 'OPTIONS' && request.url === '/forrst' ? response.writeHead(204).end() : next(),
      ),
    );

    expect((await fetch(app.origin + CREATE, { method: 'OPTIONS' })).status).toBe(204);
  });

  it('the document is guarded as describe is', async () => {
    const authorize = (request: any) => request.user?.sub === 'ann';
    const app = await start({
      providers: [Shop, { provide: APP_GUARD, useClass: HeaderUserGuard }],
      options: { extensions: { discovery: { authorize } } },
    });
    const allowed = await get(app, DOCUMENT, { 'x-user': 'ann' });

    expect([allowed.status, allowed.headers.get('cache-control')]).toEqual([200, 'no-store']);
    for (const user of ['bob', 'banned']) expect((await get(app, DOCUMENT, { 'x-user': user })).code).toBe('FORBIDDEN');
  });

  it.each([false, { describe: false }])('there is no document with discovery: %j', async (discovery) => {
    const app = await start({ options: { extensions: { discovery } } });

    expect([(await get(app, DOCUMENT)).status, (await post(app, CREATE)).status]).toEqual([404, 200]);
  });
});

@Module({ imports: [ForrstModule.forRoot(), ...shop.imports], providers: [Shop] })
class AppModule {}

it('middleware that Express had before Nest sees the envelope, also inside another application', async () => {
  const seen: string[] = [];
  const inner = express().use(express.json(), (request, _response, next) => {
    seen.push(request.originalUrl, request.body.call.function);
    next();
  });
  const nest = await (await NestFactory.create(AppModule, new ExpressAdapter(inner), { logger: false })).init();
  const server = express().use('/shop', inner).listen(0, '127.0.0.1');
  try {
    await once(server, 'listening');
    const app = { origin: `http://127.0.0.1:${(server.address() as { port: number }).port}` } as TestApp;

    expect((await post(app, `/shop${CREATE}`, { count: 1, call: { function: 'orders.harmless' } })).status).toBe(200);
    expect(seen).toEqual(['/shop/forrst', 'orders.create']);
  } finally {
    server.close().closeAllConnections();
    await nest.close();
  }
});

it("a request that comes by Fastify's inject() is protected and served alike", async () => {
  const testing = await Test.createTestingModule({ imports: [AppModule] }).compile();
  const nest = testing.createNestApplication<NestFastifyApplication>(new FastifyAdapter(), { logger: false });
  nest.use((request: any, response: unknown, next: () => void) =>
    request.originalUrl === '/forrst' ? auth(request, response, next) : next(),
  );
  await nest.init();
  try {
    const call = (headers = {}) => nest.inject({ method: 'POST', url: CREATE, payload: { count: 1 }, headers });

    expect([(await call()).statusCode, (await nest.inject({ url: DOCUMENT })).statusCode]).toEqual([401, 401]);
    expect((await call(KEY)).json()).toEqual({ id: 1, count: 1 });
    expect((await nest.inject({ url: DOCUMENT, headers: KEY })).json().openapi).toBe('3.1.0');
  } finally {
    await nest.close();
  }
});
