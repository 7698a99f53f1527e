import * as nest from '@nestjs/common';
import { RequestMethod, UnauthorizedException } from '@nestjs/common';
import { REQUEST } from '@nestjs/core';
import { AsyncLocalStorage } from 'node:async_hooks';
import { note, SECRET, type Case } from '../compare';
import { cleaned, filter, throws } from './parts';

const deny = throws(() => new UnauthorizedException('Log in'));
const noting = (name: string) => (_request: unknown, _response: unknown, next: () => void) => (note(name), next());
const writes = (_request: unknown, response: any) => {
  response
    .writeHead(401, { 'www-authenticate': 'Basic', 'set-cookie': ['a=', 'b='] })
    .end('{"message":"Log in","at":"/login"}');
};
const denied = { status: 401, received: [] };
const unauthorized = [{ code: 'UNAUTHORIZED', message: 'Log in' }];
const bound =
  (...middleware: any[]): Case['middleware'] =>
  (consumer, controller) =>
    consumer.apply(...middleware).forRoutes(controller);
const everywhere =
  (...middleware: any[]): Case['middleware'] =>
  (consumer) =>
    consumer.apply(...middleware).forRoutes('{*path}');
const store = new AsyncLocalStorage<string>();

@nest.Injectable({ scope: nest.Scope.REQUEST })
class Visit {
  visitor = 'nobody';
  constructor(@nest.Inject(REQUEST) readonly request: unknown) {}
}

@nest.Injectable()
class Greeter {
  constructor(private readonly visit: Visit) {}
  use(_request: unknown, _response: unknown, next: () => void) {
    this.visit.visitor = 'Ann';
    next();
  }
}

@nest.Injectable()
class VisitGuard {
  constructor(private readonly visit: Visit) {}
  canActivate = () => (note(this.visit.visitor), true);
}

const cleanBody = (request: any) => void (request.body = cleaned(request.body));
const cleans = (request: unknown, _response: unknown, next: () => void) => (cleanBody(request), next());
const dirty = { input: { text: '<b' }, route: { received: ["[ { text: 'b' } ]"] } };
const hook = (name: string, run: (request: any, reply: any) => unknown) => (app: any) =>
  app
    .getHttpAdapter()
    .getInstance()
    .addHook(name, async (request: unknown, reply: unknown) => void (await run(request, reply)));

// prettier-ignore
export const MIDDLEWARE: Case[] = [
  { name: 'bound to the controller, it throws', middleware: bound(deny), route: denied, errors: unauthorized },
  { name: 'bound to the controller, it rejects', middleware: bound(async () => deny()), route: denied, errors: unauthorized },
  { name: 'bound to the controller, it passes an error on', middleware: bound((_request: unknown, _response: unknown, next: any) => next(new UnauthorizedException('Log in'))), route: denied, errors: unauthorized },
  { name: 'bound to the controller, it answers', middleware: bound(writes), route: { ...denied, cookies: ['a=', 'b='], headers: { 'www-authenticate': 'Basic' } }, errors: [{ ...unauthorized[0], details: { at: '/login' } }] },
  { name: 'bound to the controller, it crashes', middleware: bound(throws(() => new Error(SECRET))), route: { status: 500, loggedErrors: 1, leaks: false } },
  { name: 'bound in an async configure', middleware: async (consumer, controller) => bound(deny)!(await Promise.resolve(consumer), controller), route: denied },
  { name: "bound to the controller's path", middleware: (consumer) => consumer.apply(deny).forRoutes('things/{*rest}'), route: denied },
  { name: 'bound to the route', middleware: (consumer) => consumer.apply(deny).forRoutes({ path: 'things/:verb', method: RequestMethod.POST }), route: denied },
  { name: 'bound under a global prefix', middleware: bound(deny), main: (app) => app.setGlobalPrefix('api'), prefix: '/api', route: denied },
  { name: 'bound to another path or method', middleware: (consumer) => consumer.apply(deny).forRoutes('thing', { path: 'things/do', method: RequestMethod.GET }), route: { status: 200 } },
  { name: 'the route is excluded', middleware: (consumer, controller) => consumer.apply(deny).exclude('things/do').forRoutes(controller), route: { status: 200 } },
  { name: 'each runs once, in order, before the guards', middleware: (consumer, controller) => consumer.apply(noting('all')).forRoutes('{*path}', controller).apply(noting('one'), noting('two')).forRoutes(controller), on: [nest.UseGuards({ canActivate: () => (note('guard'), true) })], needsNest12: true, only: 'express', route: { notes: ['all', 'one', 'two', 'guard'] } },
  { name: 'its async context reaches the method', middleware: bound((_request: unknown, _response: unknown, next: any) => store.run('tenant', next)), does: async () => store.getStore(), route: { result: 'tenant' } },
  { name: 'it shares the request scope', providers: [Visit], middleware: bound(Greeter), on: [nest.UseGuards(VisitGuard)], route: { notes: ['Ann'] } },
  { name: 'only global filters see its failure', middleware: bound(deny), main: (app) => app.useGlobalFilters(filter((_exception, response) => (note('global'), writes(0, response.raw ?? response)))), on: [nest.UseFilters(filter(() => note('own')))], route: { ...denied, notes: ['global'] } },
  { name: 'another host', only: 'express', controller: { host: 'admin.example.com' }, route: { status: 404, received: [] }, errors: [{ code: 'FUNCTION_NOT_FOUND' }] },
  // Nest 11.0 answers such a route with 500.
  { name: 'another host', only: 'fastify', needsNest12: true, controller: { host: 'admin.example.com' }, route: { status: 404, received: [] }, errors: [{ code: 'FUNCTION_NOT_FOUND' }] },
  { name: 'the right host, with its parameter', controller: { host: ':first.0.0.1' }, parameters: [[nest.HostParam('first')]], route: { received: ["[ '127' ]"] } },

  { name: 'for all paths, it throws', middleware: everywhere(deny), route: denied, errors: unauthorized },
  { name: 'for all paths, it answers', middleware: everywhere(writes), route: { ...denied, cookies: ['a=', 'b='] }, errors: unauthorized },
  { name: 'for all paths, it crashes', middleware: everywhere(throws(() => new Error(SECRET))), route: { status: 500, loggedErrors: 1, leaks: false }, errors: [{ code: 'INTERNAL_ERROR' }] },
  { name: 'in main.ts, it answers in text', main: (app) => app.use((_request: unknown, response: any) => ((response.statusCode = 429), response.setHeader('retry-after', '3'), response.end('Slow down'))), route: { status: 429, headers: { 'retry-after': '3' } }, errors: [{ code: 'RATE_LIMITED', message: 'Slow down' }] },
  { name: 'under CORS, it throws', main: (app) => app.enableCors({ origin: true }), headers: { origin: 'https://a.example' }, middleware: everywhere(deny), only: 'express', route: { ...denied, headers: { 'access-control-allow-origin': 'https://a.example' } } },
  { name: 'a hook throws', only: 'fastify', main: (app) => (hook('onRequest', deny)(app), app.useGlobalFilters(filter((exception, reply) => reply.status(401).send({ message: exception.message, by: 'filter' })))), route: denied, errors: [{ ...unauthorized[0], details: { by: 'filter' } }] },
  { name: 'a hook crashes', only: 'fastify', main: hook('preHandler', throws(() => new Error(SECRET))), route: { status: 500, loggedErrors: 1, leaks: false } },
  { name: 'a hook answers', only: 'fastify', main: hook('preHandler', (_request, reply) => reply.code(401).send({ message: 'Log in' })), route: denied, errors: unauthorized },

  { name: 'it replaces the body', only: 'express', ...dirty, middleware: everywhere(cleans) },
  { name: 'bound to the controller, it replaces the body', only: 'express', ...dirty, middleware: bound(cleans) },
  { name: 'a hook replaces the body', only: 'fastify', ...dirty, main: hook('preValidation', cleanBody) },
  { name: 'a guard replaces the body', ...dirty, on: [nest.UseGuards({ canActivate: (context) => (cleanBody(context.switchToHttp().getRequest()), true) })] },
  { name: 'an interceptor replaces the body', ...dirty, on: [nest.UseInterceptors({ intercept: (context, next) => (cleanBody(context.switchToHttp().getRequest()), next.handle()) })] },
  { name: 'a guard empties the body', input: { admin: true }, on: [nest.UseGuards({ canActivate: (context) => Boolean((context.switchToHttp().getRequest().body = {})) })], route: { received: ['[ {} ]'] } },
  { name: 'a prefix with a parameter, and a large body', only: 'express', main: (app) => app.setGlobalPrefix(':tenant').useBodyParser('json', { limit: '1mb' }), prefix: '/acme', middleware: everywhere(noting('ran')), parameters: [[nest.Param('tenant')]], input: { text: 'x'.repeat(200_000) }, route: { received: ["[ 'acme' ]"] } },

  { name: "mounted by Express at the controller's path", main: (app) => app.use('/things', writes), route: denied, warns: /^Things.do: the middleware of app.use\('\/things'.*forRoutes\(Things\)/, differs: ['the-path-is-the-endpoints', { status: 200, received: ['[ {} ]'], result: 'done', cookies: [], headers: {}, untold: ['Log in', '/login'] }] },
  { name: 'for all paths but the route', middleware: (consumer) => consumer.apply(deny).exclude('things/do').forRoutes('{*path}'), route: { status: 200 }, differs: ['the-path-is-the-endpoints', { ...denied, result: undefined }] },
];
