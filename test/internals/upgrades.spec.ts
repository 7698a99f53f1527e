// Each title says what an upgrade has broken if its test fails, and where the mend belongs.
import * as nest from '@nestjs/common';
import { HttpAdapterHost, ModulesContainer, REQUEST, RouterModule } from '@nestjs/core';
import { Type } from 'class-transformer';
import { once } from 'node:events';
import { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import { Observable } from 'rxjs';
import { carrierOf, responseOn, speaksHttp1 } from '../../libs/http/src/socket-internals';
import { ownTypeMetadata, seesDecorators, storage } from '../../libs/internals/src/class-transformer';
import { moveLastRouteAheadOfControllers } from '../../libs/internals/src/express';
import * as internals from '../../libs/internals/src/nest';
import { contextIdOf, moduleRefOf, scanProviders, startLast } from '../../libs/internals/src/nest-container';
import {
  faultsBehind,
  settingsOf,
  transformWith,
  watchFaults,
  withItemPipe,
} from '../../libs/internals/src/nest-pipes';
import { hostFilter, modulePathsOf, watchMiddleware } from '../../libs/internals/src/nest-routing';
import { observerBehind } from '../../libs/internals/src/rxjs';
import { startApp } from '../support';

describe('libs/internals/src/nest.ts: Nest no longer', () => {
  it('keeps guards and parameters under the keys that it exports', () => {
    const guard = { canActivate: () => true };
    class Things {
      @nest.UseGuards(guard)
      get(this: void, @nest.Body() _body: unknown) {}
    }

    expect(Reflect.getMetadata(internals.GUARDS_METADATA, Things.prototype.get)).toEqual([guard]);
    expect(Object.keys(Reflect.getMetadata(internals.ROUTE_ARGS_METADATA, Things, 'get'))).toEqual([
      `${internals.RouteParamtypes.BODY}:0`,
    ]);
  });

  it('has a class for each status, or knows the errors of http-errors', () => {
    const foreign = Object.assign(new Error('Too large'), { statusCode: 413, status: 413, expose: true });

    expect(internals.exceptionClassFor(404)).toBe(nest.NotFoundException);
    expect(internals.answerToForeignError(foreign)).toEqual({ statusCode: 413, message: 'Too large' });
  });

  it("keeps Fastify's route decorators under these keys", async () => {
    const { RouteConfig } = await import('@nestjs/platform-fastify');
    class Things {
      @RouteConfig({ a: 1 })
      get(this: void) {}
    }

    expect(Reflect.getMetadata(internals.FASTIFY_ROUTE_METADATA.config, Things.prototype.get)).toEqual({ a: 1 });
  });
});

describe('libs/internals/src/nest-container.ts: Nest no longer', () => {
  it('shares a request scope by the mark on the request', async () => {
    @nest.Injectable()
    class Scoped {
      constructor(@nest.Inject(REQUEST) readonly request: object) {}
    }
    const app = await startApp({ providers: [Scoped] });
    const { host } = scanProviders(app.nest.get(ModulesContainer)).find(({ type }) => type === Scoped)!.wrapper;
    const request = {};

    const scoped = await moduleRefOf(host).resolve(Scoped, contextIdOf(request, host, false));

    expect(scoped.request).toBe(request);
    expect(await moduleRefOf(host).resolve(Scoped, contextIdOf(request, host, false))).toBe(scoped);
  });

  it('starts modules by their distance', async () => {
    const started: string[] = [];
    @nest.Module({})
    class Late {
      constructor(modules: ModulesContainer) {
        startLast([...modules.values()].find(({ metatype }) => metatype === Late)!);
      }
      onModuleInit = () => started.push('late');
    }
    class Root {
      onModuleInit = () => started.push('root');
    }

    await startApp({ imports: [Late], providers: [Root] });

    expect(started).toEqual(['root', 'late']);
  });
});

describe('libs/internals/src/nest-pipes.ts: Nest no longer', () => {
  it("keeps a ValidationPipe's options in these members", () => {
    expect(settingsOf(new nest.ValidationPipe({ transform: true, whitelist: true }))).toMatchObject({
      isTransformEnabled: true,
      validatorOptions: { whitelist: true },
      errorHttpStatusCode: 400,
    });
  });

  it('validates by its member `validate`, and throws what its `exceptionFactory` gives', async () => {
    const pipe = new nest.ValidationPipe();
    const faults = [{ property: 'a', constraints: { isA: 'no' } }];
    watchFaults(pipe);

    expect(faultsBehind(await transformWith(pipe, () => faults).catch((thrown) => thrown))).toBe(faults);
  });

  it("keeps a ParseArrayPipe's inner pipe in `validationPipe`", () => {
    const pipe = new nest.ParseArrayPipe();

    expect(withItemPipe(pipe, (inner) => inner)).not.toBe(pipe);
  });
});

describe('libs/internals/src/nest-routing.ts: Nest no longer', () => {
  @nest.Controller('things')
  class Things {
    @nest.Get('one')
    one() {}
  }
  @nest.Module({ controllers: [Things] })
  class ThingsModule {
    configure(consumer: nest.MiddlewareConsumer) {
      consumer.apply(() => undefined).forRoutes(Things);
    }
  }

  it("configures middleware after the adapter's `init`, by a builder with `build`", async () => {
    const paths: string[] = [];

    await startApp({
      imports: [ThingsModule],
      configure: (app) =>
        watchMiddleware(app.get(HttpAdapterHost).httpAdapter, app.get(ModulesContainer), ({ routes }) =>
          paths.push(...routes.map(({ path }) => path)),
        ),
    });

    expect(paths).toEqual(['/things/one']);
  });

  it("keeps RouterModule's paths as metadata, or checks a host in `applyHostFilter`", async () => {
    const app = await startApp({
      imports: [ThingsModule, RouterModule.register([{ path: 'a', module: ThingsModule }])],
    });
    const filter = hostFilter(app.nest.get(HttpAdapterHost).httpAdapter, 'a.example', () => 'served');

    expect(modulePathsOf(Things, app.nest.get(ModulesContainer))).toEqual(['/a']);
    expect(['a.example', 'b.example'].map((hostname) => filter({ hostname }, {}, () => 'passed'))).toEqual([
      'served',
      'passed',
    ]);
  });
});

it('libs/internals/src/express.ts: Express no longer keeps its routes in `router.stack`', async () => {
  @nest.Controller()
  class Everything {
    @nest.Get('{*path}')
    any() {
      return 'controller';
    }
  }
  const app = await startApp({ controllers: [Everything] });
  const adapter = app.nest.get(HttpAdapterHost).httpAdapter;

  adapter.get('/late', (_request: unknown, response: any) => response.end('late'));
  moveLastRouteAheadOfControllers(adapter);

  expect(await (await fetch(`${app.origin}/late`)).text()).toBe('late');
});

it("libs/http/src/socket-internals.ts: Node no longer keeps a socket's parser, response and carrier on it", async () => {
  const app = await startApp();
  const server = app.nest.getHttpServer();
  const seen: boolean[] = [];
  server.prependListener('request', ({ socket }: { socket: Socket }, response: unknown) =>
    seen.push(speaksHttp1(socket), responseOn(socket) === response),
  );
  const carrier = new Socket();
  const secure = new TLSSocket(carrier);

  await app.call('any.name');

  expect([...seen, carrierOf(secure) === carrier]).toEqual([true, true, true]);
  await once(secure.destroy(), 'close');
});

it('libs/internals/src/rxjs.ts: an RxJS subscriber no longer leads to its observer', () => {
  const observer = { next() {} };
  let last: object | undefined;

  new Observable((subscriber) => {
    for (let link: object | undefined = subscriber; link; link = observerBehind(link)) last = link;
  }).subscribe(observer);

  expect(last).toBe(observer);
});

it('libs/internals/src/class-transformer.ts: class-transformer no longer keeps its decorators in this storage', () => {
  class Dated {
    @Type(() => Date) at: Date;
  }

  expect(seesDecorators).toBe(true);
  expect([...ownTypeMetadata(Dated)]).toEqual([['at', storage.findTypeMetadata(Dated, 'at')]]);
});
