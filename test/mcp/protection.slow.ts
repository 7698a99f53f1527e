// The Forrst endpoint of the same application is the judge: a tool call must meet what a call to it meets.
import {
  Controller,
  ForbiddenException,
  Inject,
  Injectable,
  Module,
  Post,
  RequestMethod,
  Scope,
  UnauthorizedException,
  UseGuards,
  type ExecutionContext,
  type INestApplication,
  type MiddlewareConsumer,
} from '@nestjs/common';
import { APP_GUARD, REQUEST } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Test } from '@nestjs/testing';
import compression from 'compression';
import { Args, Ctx, ForrstContext, ForrstFunction, ForrstModule, Quota, RateLimit } from 'nestjs-forrst';
import { ForrstMcpModule, McpTool } from 'nestjs-forrst/mcp';
import { AsyncLocalStorage } from 'node:async_hooks';
import { readFileSync } from 'node:fs';
import { asUser, caller, HeaderUserGuard, Latch, logs, PLATFORMS, probe, startApp, useApp } from '../support';
import type { AppSetup, TestApp } from '../support';
import { connect, post, REVISIONS, textOf, toolCall } from './agents';

const CHALLENGE = 'Bearer resource_metadata="https://shop.example.com/.well-known/oauth-protected-resource"';
const isNest11 = readFileSync('node_modules/@nestjs/core/package.json', 'utf8').includes('"version": "11.');
const store = new AsyncLocalStorage<string>();
let trail: string[];
beforeEach(() => (trail = []));

/** Leaves its name, and refuses a request that asks it to. */
const step = (name: string) => (request: any, response: any, next: () => void) => {
  trail.push(name);
  if (request.headers['x-refuse'] !== name) return store.run(name, next);
  response.statusCode = 402;
  response.end('Pay first');
};

@Injectable({ scope: Scope.REQUEST })
class ScopedMiddleware {
  constructor(@Inject(REQUEST) private readonly request: any) {}

  use(_request: unknown, _response: unknown, next: () => void) {
    trail.push('scoped');
    if (this.request.headers['x-refuse'] === 'scoped') throw new ForbiddenException('Not you');
    next();
  }
}

const tokenGuard = {
  canActivate(context: ExecutionContext) {
    const http = context.switchToHttp();
    const { authorization } = http.getRequest().headers;
    if (authorization === 'Bearer good') return true;
    const isWeak = authorization === 'Bearer weak';
    if (authorization === 'Bearer foreign') return false;
    if (authorization)
      http.getResponse().header('www-authenticate', isWeak ? 'Bearer error="insufficient_scope"' : CHALLENGE);
    throw isWeak ? new ForbiddenException() : new UnauthorizedException();
  },
};

class Plain {
  @McpTool()
  @ForrstFunction('plain.echo')
  echo(@Args('text') text: string, @Ctx() ctx: ForrstContext) {
    trail.push('method');
    return { text, identity: ctx.identity, store: store.getStore() };
  }

  @McpTool()
  @UseGuards(tokenGuard)
  @ForrstFunction('plain.guarded')
  guarded() {
    return 'in';
  }

  @McpTool()
  @RateLimit({ limit: 2, window: 3_600_000 })
  @ForrstFunction('plain.limited')
  limited() {}

  @McpTool()
  @Quota({ name: 'Exports' })
  @ForrstFunction('plain.metered')
  metered() {}

  @McpTool()
  @ForrstFunction('plain.work')
  work(@Ctx() ctx: ForrstContext) {
    return probe().run(ctx);
  }
}

@Controller('admin')
class Admin {
  @McpTool()
  @Post('wipe')
  @ForrstFunction('admin.wipe')
  wipe() {
    trail.push('method');
    return { store: store.getStore() };
  }
}

@Controller({ host: 'inside.example.com' })
class Inside {
  @McpTool()
  @ForrstFunction('inside.get')
  get() {}
}

@Controller({ host: '127.0.0.1' })
class Here {
  @McpTool()
  @ForrstFunction('here.get')
  get() {}
}

function binding(configure: (consumer: MiddlewareConsumer) => void) {
  @Module({})
  class Bindings {
    configure = configure;
  }
  return Bindings;
}

const setup = (more: AppSetup): AppSetup => ({
  ...more,
  options: { ...more.options, extensions: { quota: { quotas: [EXPORTS] }, ...more.options?.extensions } },
  imports: [ForrstMcpModule.forRoot(), ...(more.imports ?? [])],
  providers: [Plain, ...(more.providers ?? [])],
});
const EXPORTS = { type: 'custom', name: 'Exports', unit: 'exports', limit: 2, period: 'month' } as const;

const warnings = () => logs.filter(({ level }) => level === 'warn').map(({ text }) => text);

/** Makes the same call in both ways. */
async function both(app: TestApp, name: string, headers: Record<string, string> = {}, path = '/mcp') {
  const given = { text: '<b>hello</b>' };
  const reply = await app.call(name, given, { headers });
  const endpoint = { trail: trail.splice(0), result: reply.result ?? undefined, code: reply.code };
  const { status, body } = await post(app, toolCall(name, given), headers, path);
  const failure = body.error?.message ?? (body.result.isError ? textOf(body.result) : undefined);
  const tool = { trail: trail.splice(0), result: body.result?.structuredContent, code: failure?.match(/^\w+/)[0] };
  expect(tool).toEqual(endpoint);
  return { ...tool, status };
}

describe.each(PLATFORMS)('a tool call on %s', (platform) => {
  describe.each(['', '/api'])('with the prefix "%s"', (prefix) => {
    const app = useApp(
      setup({
        platform,
        path: `${prefix}/forrst`,
        controllers: [Admin],
        providers: [{ provide: APP_GUARD, useClass: HeaderUserGuard }],
        imports: [
          binding((consumer) => {
            consumer.apply(step('endpoint'), ScopedMiddleware).forRoutes('forrst');
            consumer.apply(step('everywhere')).forRoutes('{*path}');
            consumer.apply(step('post')).forRoutes({ path: 'forrst', method: RequestMethod.POST });
            consumer.apply(step('get')).forRoutes({ path: 'forrst', method: RequestMethod.GET });
            consumer.apply(step('spared')).exclude('forrst').forRoutes('forrst');
            consumer.apply(step('both')).forRoutes('forrst', 'mcp');
            consumer.apply(step('elsewhere')).forRoutes('other');
            consumer.apply(step('controller')).forRoutes(Admin);
          }),
        ],
        configure(nest) {
          if (prefix) nest.setGlobalPrefix(prefix);
          nest.use(`${prefix}/forrst`, step('mounted'));
          nest.use(step('global'));
          nest.use([`${prefix}/forrst`, `${prefix}/mcp`], step('mounted twice'));
          nest.use(`${prefix}/other`, step('mounted elsewhere'));
        },
      }),
    );
    const STEPS = ['mounted', 'global', 'mounted twice', 'endpoint', 'scoped', 'everywhere', 'post', 'both'];
    const compare = (name: string, headers = {}) => both(app, name, headers, `${prefix}/mcp`);

    it('meets the same middleware, once each and in the same order and context', async () => {
      expect(await compare('plain.echo', { 'x-user': 'ada' })).toMatchObject({
        trail: [...STEPS, 'method'],
        result: { identity: 'ada', store: 'both' },
      });
      expect(await compare('admin.wipe')).toMatchObject({
        trail: [...STEPS, 'controller', 'method'],
        result: { store: 'controller' },
      });
    });

    it('is refused by each of them, with its status', async () => {
      for (const name of [...STEPS, 'controller']) {
        const { trail, status } = await compare('admin.wipe', { 'x-refuse': name });
        expect([trail.at(-1), status]).toEqual([name, name === 'scoped' ? 403 : 402]);
      }
    });

    it('finds no way around them by another spelling of the path', async () => {
      for (const path of ['/mcp/', '/MCP', '/mcp?a=/other', '/%6dcp', '//mcp', '/mcp;a'])
        for (const name of ['mounted', 'endpoint'])
          await post(app, toolCall('plain.echo'), { 'x-refuse': name }, prefix + path).catch(() => undefined);
      expect(trail).not.toContain('method');
    });

    it.each(REVISIONS)("is refused by its controller's middleware in revision %s", async (revision) => {
      const { call } = await connect(app, revision, { path: `${prefix}/mcp`, headers: { 'x-refuse': 'controller' } });
      await expect(call('admin.wipe')).rejects.toMatchObject({ data: { status: 402 } });
      expect(trail).not.toContain('method');
    });
  });

  describe('in an application with guards and limits', () => {
    const clean = ({ body }: any) => {
      const given = body?.call?.arguments;
      if (given?.text)
        return { ...body, call: { ...body.call, arguments: { text: given.text.replace(/<.*?>/g, '') } } };
      return body;
    };
    const app = useApp(
      setup({
        platform,
        options: { extensions: { discovery: { authorize: ({ headers }) => headers['x-user'] !== 'guest' } } },
        controllers: [Inside, Here],
        providers: [{ provide: APP_GUARD, useClass: HeaderUserGuard }],
        configure(nest) {
          const cleaner = (request: any, _response: unknown, next: () => void) => {
            request.body = clean(request);
            next();
          };
          nest.use(compression({ threshold: 0 }));
          if (platform === 'express') nest.use(cleaner);
          else nest.getHttpAdapter().getInstance().addHook('preHandler', cleaner);
        },
      }),
    );

    it('gets the arguments that middleware has cleaned', async () => {
      expect((await both(app, 'plain.echo')).result.text).toBe('hello');
    });

    it("is held to the global guard, and to its controller's host", async () => {
      expect((await both(app, 'plain.echo', { 'x-user': 'banned' })).code).toBe('FORBIDDEN');
      expect((await both(app, 'inside.get')).code).toBe('FUNCTION_NOT_FOUND');
      expect((await post(app, toolCall('here.get'))).body.result.isError).toBeUndefined();
    });

    it('gets the status and the challenge of a guard, where signing in could help', async () => {
      const answerTo = async (token?: string) => {
        const { status, headers } = await post(
          app,
          toolCall('plain.guarded'),
          (token && { authorization: `Bearer ${token}` }) || {},
        );
        return [status, headers.get('www-authenticate')];
      };
      expect(await answerTo()).toEqual([401, 'Bearer']);
      expect(await answerTo('expired')).toEqual([401, CHALLENGE]);
      expect(await answerTo('weak')).toEqual([403, 'Bearer error="insufficient_scope"']);
      expect(await both(app, 'plain.guarded', { authorization: 'Bearer foreign' })).toMatchObject({
        status: 200,
        code: 'FORBIDDEN',
      });
    });

    describe.each(REVISIONS)('in revision %s', (revision) => {
      it('lets the client sign in after a 401, and try again', async () => {
        let token = 'expired';
        const authProvider = { token: async () => token, onUnauthorized: async () => void (token = 'good') };
        const { call } = await connect(app, revision, { authProvider });
        expect(textOf(await call('plain.guarded', {}, { onprogress() {} }))).toBe('in');
      });

      it('lists only for those who may read the description', async () => {
        const { client, call } = await connect(app, revision, asUser('guest'));
        await expect(client.listTools()).rejects.toMatchObject({ data: { status: 403 } });
        expect((await call('plain.echo', { text: 'a' })).isError).toBeUndefined();
        await expect(connect(app, revision, asUser('banned'))).rejects.toThrow();
      });

      it.each(['plain.limited', 'plain.metered'])('shares the allowance of %s with the endpoint', async (name) => {
        const user = asUser(revision);
        const { call } = await connect(app, revision, user);
        expect((await app.call(name, {}, user)).code).toBeUndefined();
        expect((await call(name)).isError).toBeUndefined();

        const { code } = await app.call(name, {}, user);
        expect(code).toBeDefined();
        expect(textOf(await call(name))).toMatch(new RegExp(`^${code}: `));
      });

      it('gets its progress past compression', async () => {
        const progressed = new Latch();
        const result = (await connect(app, revision)).call('plain.work', {}, { onprogress: () => progressed.open() });
        (await probe().started.opened).progress({ current: 1 });
        await progressed.opened;
        probe().finish('done');
        expect(textOf(await result)).toBe('done');
      });
    });
  });

  it('lists nothing where describe is off, and runs middleware for the MCP path alone', async () => {
    const app = await startApp(
      setup({
        platform,
        options: { extensions: { discovery: false } },
        imports: [
          binding((consumer) => {
            consumer.apply(step('csrf')).exclude('mcp').forRoutes('forrst');
            consumer.apply(step('agents')).forRoutes('mcp');
          }),
        ],
      }),
    );

    const { status, body } = await post(app, { id: 1, method: 'tools/list' });

    expect([status, body.id, body.error.message]).toEqual([403, 1, expect.stringContaining('describe')]);
    expect(trail).toEqual(['agents']);
    expect(warnings()).toEqual([]);
  });

  it('warns at boot of protection that it cannot extend', async () => {
    function byUrl(request: any, _response: unknown, next: () => void) {
      if (request.url.startsWith('/forrst')) trail.push('by URL');
      next();
    }
    const configure = (nest: INestApplication) => {
      const instance = nest.getHttpAdapter().getInstance();
      nest.use(byUrl);
      nest.use(
        (request: any, _response: unknown, next: () => void) => ['/forrst', '/mcp'].includes(request.url) && next(),
      );
      if (platform === 'express') instance.use('/forrst', function direct() {});
      else
        instance.addHook('onRequest', async function direct({ url }: any) {
          trail.push(String(url === '/forrst'));
        });
    };
    await startApp(setup({ platform, configure }));

    expect(warnings().sort()).toEqual([
      expect.stringMatching(platform === 'express' ? /direct was added to the Express instance/ : /byUrl looks for/),
      expect.stringMatching(platform === 'express' ? /byUrl looks for the path \/forrst/ : /direct looks for/),
    ]);
  });

  it('has the same middleware in a testing module, and outside the global prefix', async () => {
    const { options, ...metadata } = setup({
      controllers: [Admin],
      imports: [
        binding((consumer) => {
          consumer.apply(step('endpoint')).forRoutes('forrst');
          consumer.apply(step('everywhere')).forRoutes('{*path}');
          // On Fastify, this is the root alone.
          if (platform === 'express') consumer.apply(step('root')).forRoutes('/');
          consumer.apply(step('controller')).forRoutes(Admin);
        }),
      ],
    });
    const imports = [ForrstModule.forRoot(options!), ...metadata.imports!];
    const module = await Test.createTestingModule({ ...metadata, imports }).compile();
    const adapter = platform === 'express' ? new ExpressAdapter() : new FastifyAdapter();
    // Before this, Nest 11.0 takes no middleware on Fastify.
    await adapter.init();
    const nest = module.createNestApplication(adapter);
    nest.setGlobalPrefix('api', { exclude: ['mcp'] }).use('/api', step('prefix'));
    try {
      // The lowest version of Nest cannot do this, and must say so.
      if (platform === 'fastify' && isNest11)
        return await expect(nest.init()).rejects.toThrow('runs no middleware outside the global prefix');
      await nest.listen(0, '127.0.0.1');
      const origin = await nest.getUrl();
      const { trail } = await both({ ...caller(`${origin}/api/forrst`), origin } as TestApp, 'admin.wipe');
      expect(trail).toEqual(expect.arrayContaining(['prefix', 'endpoint', 'everywhere', 'controller', 'method']));
    } finally {
      await nest.close();
    }
  });
});
