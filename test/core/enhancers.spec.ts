import {
  BadRequestException,
  Catch,
  ClassSerializerInterceptor,
  ConflictException,
  createParamDecorator,
  Headers,
  Injectable,
  Ip,
  Req,
  Res,
  SetMetadata,
  UseFilters,
  UseGuards,
  UseInterceptors,
  UsePipes,
  type ArgumentsHost,
  type CallHandler,
  type ExecutionContext,
} from '@nestjs/common';
import { APP_FILTER, APP_GUARD, APP_INTERCEPTOR, APP_PIPE, BaseExceptionFilter, Reflector } from '@nestjs/core';
import { AuthGuard, PassportStrategy } from '@nestjs/passport';
import { ThrottlerGuard, ThrottlerModule } from '@nestjs/throttler';
import { Exclude } from 'class-transformer';
import { sign } from 'jsonwebtoken';
import { Args, Ctx, ForrstContext, ForrstError, ForrstExecutionContext, ForrstFunction } from 'nestjs-forrst';
import type { IncomingMessage } from 'node:http';
import { ExtractJwt, Strategy } from 'passport-jwt';
import { map, of, retry, throwError } from 'rxjs';
import { CANCEL, logs, PLATFORMS, startApp } from '../support';

describe.each(PLATFORMS)('Nest enhancers on %s', (platform) => {
  it('runs each once, from global to method, and shows them the real request', async () => {
    const steps: string[] = [];
    const enhancer = (level: string) => ({
      canActivate: (context: ExecutionContext) =>
        of(steps.push(`guard ${level} ${context.switchToHttp().getRequest().headers['x-probe']}`) > 0),
      intercept: (_context: ExecutionContext, next: CallHandler) => (
        steps.push(`interceptor ${level}`),
        next.handle().pipe(map(async (value) => `${await value} ${level}`))
      ),
      transform: (value: unknown) => (steps.push(`pipe ${level}`), value),
    });
    const [global, onClass, onMethod] = ['global', 'class', 'method'].map(enhancer) as [any, any, any];
    @UseGuards(onClass)
    @UseInterceptors(onClass)
    @UsePipes(onClass)
    class Service {
      @UseGuards(onMethod)
      @UseInterceptors(onMethod)
      @UsePipes(onMethod)
      @ForrstFunction('a.b')
      run(@Args('word') word: string) {
        return word;
      }
    }
    const app = await startApp({
      platform,
      providers: [Service, ...[APP_GUARD, APP_INTERCEPTOR, APP_PIPE].map((provide) => ({ provide, useValue: global }))],
    });

    const reply = await app.call('a.b', { word: 'out' }, { headers: { 'x-probe': 'seen' } });

    const levels = ['global', 'class', 'method'];
    expect(reply.result).toBe('out method class global');
    expect(steps).toEqual([
      ...levels.map((l) => `guard ${l} seen`),
      ...levels.map((l) => `interceptor ${l}`),
      ...levels.map((l) => `pipe ${l}`),
    ]);
    expect((await app.call('urn:cline:forrst:fn:ping')).result.status).toBe('healthy');
  });

  it("gives a global guard and a global interceptor the platform's own request, once per call", async () => {
    const [arrived, seen]: [IncomingMessage[], any[]] = [[], []];
    const look = (context: ExecutionContext) => seen.push(context.switchToHttp().getRequest());
    const enhancer = {
      canActivate: (context: ExecutionContext) => look(context) > 0,
      intercept: (context: ExecutionContext, next: CallHandler) => (look(context), next.handle()),
    };
    class Service {
      @ForrstFunction('a.b')
      run() {}
    }
    const app = await startApp({
      platform,
      providers: [Service],
      configure: (nest) => nest.useGlobalGuards(enhancer).useGlobalInterceptors(enhancer),
    });
    app.nest.getHttpServer().on('request', (request: IncomingMessage) => arrived.push(request));

    await app.call('a.b');
    await app.call('a.b');

    expect(seen.map((request) => arrived.indexOf(platform === 'fastify' ? request.raw : request))).toEqual([
      0, 0, 1, 1,
    ]);
    expect(seen.map((request) => seen.indexOf(request))).toEqual([0, 0, 2, 2]);
  });

  it('works with passport-jwt, @Public() and the throttler', async () => {
    @Injectable()
    class JwtStrategy extends PassportStrategy(Strategy) {
      constructor() {
        super({ jwtFromRequest: ExtractJwt.fromAuthHeaderAsBearerToken(), secretOrKey: 'key' });
      }
      validate(payload: object) {
        return payload;
      }
    }
    @Injectable()
    class JwtGuard extends AuthGuard('jwt') {
      constructor(private readonly reflector: Reflector) {
        super();
      }
      override canActivate(context: ExecutionContext) {
        return (
          this.reflector.getAllAndOverride('public', [context.getHandler(), context.getClass()]) ||
          super.canActivate(context)
        );
      }
    }
    class Service {
      @ForrstFunction('me.get')
      me(@Ctx() ctx: ForrstContext) {
        return ctx.identity;
      }
      @SetMetadata('public', true)
      @UseGuards(ThrottlerGuard)
      @ForrstFunction('news.get')
      news() {}
    }
    const imports = [ThrottlerModule.forRoot([{ limit: 2, ttl: 60_000 }])];
    const app = await startApp({
      platform,
      imports,
      providers: [Service, JwtStrategy, { provide: APP_GUARD, useClass: JwtGuard }],
    });

    expect(
      (await app.call('me.get', {}, { headers: { authorization: `Bearer ${sign({ sub: 'u7' }, 'key')}` } })).result,
    ).toBe('u7');
    expect((await app.call('me.get')).code).toBe('UNAUTHORIZED');
    expect((await app.call(CANCEL, { token: 't' })).code).toBe('UNAUTHORIZED');
    expect((await app.call('urn:cline:forrst:fn:health')).status).toBe(200);
    const replies = [await app.call('news.get'), await app.call('news.get'), await app.call('news.get')];
    expect(replies.map(({ code }) => code)).toEqual([undefined, undefined, 'RATE_LIMITED']);
    expect(Number(replies[2]?.headers.get('retry-after'))).toBeGreaterThan(50);
  });

  it('gives parameters from Nest decorators, custom ones and the execution context', async () => {
    const Name = createParamDecorator(
      async (suffix: string, context) => ForrstExecutionContext.create(context).getFunction().name + suffix,
    );
    class Service {
      @ForrstFunction('a.b')
      run(
        @Name('!') name: string,
        @Headers('x-a') header: string,
        @Ip() ip: string,
        @Req() request: any,
        @Res({ passthrough: true }) response: any,
      ) {
        response.header('x-b', 'set');
        return [name, header, ip, request.body.call.function];
      }
    }
    const app = await startApp({ platform, providers: [Service] });

    const reply = await app.call('a.b', {}, { headers: { 'x-a': 'sent' } });

    expect(reply.result).toEqual(['a.b!', 'sent', '127.0.0.1', 'a.b']);
    expect(reply.headers.get('x-b')).toBe('set');
  });

  it('serialises with ClassSerializerInterceptor, and lets an interceptor retry', async () => {
    class User {
      name = 'n';
      @Exclude() password = 'p';
    }
    let attempts = 0;
    class Service {
      @UseInterceptors(ClassSerializerInterceptor, { intercept: (_context, next) => next.handle().pipe(retry(2)) })
      @ForrstFunction('a.b')
      async run() {
        if (++attempts < 3) throw new Error('flaky');
        return new User();
      }
    }
    const app = await startApp({ platform, providers: [Service] });

    expect((await app.call('a.b')).result).toEqual({ name: 'n' });
  });

  it('turns what filters do into envelopes', async () => {
    class DbError extends Error {}
    @Catch(DbError)
    class WritingFilter {
      catch(_error: DbError, host: ArgumentsHost) {
        host.switchToHttp().getResponse().status(409).header('x-why', 'db').send({ message: 'Duplicate' });
      }
    }
    @Catch()
    class CatchAll extends BaseExceptionFilter {}
    const THROWN: Record<string, unknown> = {
      db: new DbError(),
      own: new ForrstError('GONE', 'Gone'),
      http: new ConflictException('Taken'),
      plain: new Error('SELECT'),
    };
    @UseFilters(WritingFilter)
    class Service {
      @ForrstFunction('a.written')
      run(@Args('kind') kind: string) {
        throw THROWN[kind];
      }
      @UseFilters({ catch: () => throwError(() => new ForrstError('NOT_FOUND', 'Replaced')) })
      @ForrstFunction('a.replaced')
      replaced() {
        throw new DbError();
      }
      @UseGuards({ canActivate: () => Promise.reject(new DbError()) })
      @ForrstFunction('a.guarded')
      guarded() {}
      @UseFilters({ catch: () => undefined })
      @ForrstFunction('a.ignored')
      ignored() {
        throw new BadRequestException('Kept');
      }
    }
    const app = await startApp({ platform, providers: [Service, { provide: APP_FILTER, useClass: CatchAll }] });
    const outcome = async (name: string, kind?: string) => {
      const { status, error } = await app.call(name, { kind });
      return `${status} ${error.code} ${error.message}`;
    };

    expect((await app.call('a.written', { kind: 'db' })).headers.get('x-why')).toBe('db');
    expect(await outcome('a.written', 'db')).toBe('409 CONFLICT Duplicate');
    expect(await outcome('a.written', 'own')).toBe('410 GONE Gone');
    expect(await outcome('a.written', 'http')).toBe('409 CONFLICT Taken');
    expect(await outcome('a.written', 'plain')).toBe('500 INTERNAL_ERROR Internal server error');
    expect(await outcome('a.replaced')).toBe('404 NOT_FOUND Replaced');
    expect(await outcome('a.guarded')).toBe('409 CONFLICT Duplicate');
    expect(await outcome('a.ignored')).toBe('400 INVALID_ARGUMENTS Kept');
  });

  const fault = (): never => {
    throw new Error('SELECT * FROM users');
  };
  it.each([
    ['thrown', fault],
    ['rejected', async () => fault()],
  ])("masks a guard's own fault, %s", async (_how, canActivate) => {
    class Service {
      @UseGuards({ canActivate })
      @ForrstFunction('a.b')
      run() {}
    }
    const app = await startApp({ platform, providers: [Service] });

    const { body, headers } = await app.call('a.b');

    expect(body.errors).toEqual([{ code: 'INTERNAL_ERROR', message: 'Internal server error' }]);
    expect(JSON.stringify([body, [...headers]])).not.toContain('SELECT');
    expect(logs.at(-1)?.text).toContain('SELECT * FROM users');
  });
});
