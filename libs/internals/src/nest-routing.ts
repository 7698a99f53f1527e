// What Nest's router and middleware module do not publish.
import type { MiddlewareConsumer, NestMiddleware, NestModule, Type } from '@nestjs/common';
import { MODULE_PATH } from '@nestjs/common/constants';
import type { RouteInfo } from '@nestjs/common/interfaces/middleware/middleware-configuration.interface';
import type {
  AbstractHttpAdapter,
  ApplicationConfig,
  ContextId,
  HttpAdapterHost,
  ModulesContainer,
} from '@nestjs/core';
import { Injector } from '@nestjs/core/injector/injector';
import type { InstanceWrapper } from '@nestjs/core/injector/instance-wrapper';
import type { Module } from '@nestjs/core/injector/module';
import { RouteInfoPathExtractor } from '@nestjs/core/middleware/route-info-path-extractor';
import { RouterExplorer } from '@nestjs/core/router/router-explorer';
import { logger } from '../../support/src/log';

export type { RouteInfo };

type Route = string | Type | RouteInfo;
type Next = (error?: unknown) => void;
export type RequestHandler = (request: object, response: object, next: Next) => unknown;

/** One `consumer.apply(...).exclude(...).forRoutes(...)`. */
export interface MiddlewareBinding {
  module: Module;
  /** The tokens of the module's middleware. */
  middleware: readonly Type[];
  /** The classes and functions behind those tokens. */
  applied: readonly unknown[];
  /** As they were written. */
  given: readonly Route[];
  excluded: readonly Route[];
  /** With each controller replaced by its routes. */
  routes: readonly RouteInfo[];
}

/** Calls `listener` when a testing module gets its adapter, which an application has from the start. */
export function onAdapter(host: HttpAdapterHost, listener: () => void): void {
  if ((host as Partial<HttpAdapterHost>).init$) return void host.init$.subscribe(listener);
  // The first releases of Nest 11 do not announce it.
  const prototype = Object.getPrototypeOf(host) as object;
  const earlier = Object.getOwnPropertyDescriptor(host, 'httpAdapter');
  Object.defineProperty(host, 'httpAdapter', {
    configurable: true,
    get: (): unknown => Reflect.get(prototype, 'httpAdapter', host),
    set(adapter: unknown) {
      if (earlier?.set) earlier.set.call(host, adapter);
      else Reflect.set(prototype, 'httpAdapter', adapter, host);
      listener();
    },
  });
}

/**
 * Nest keeps to itself what middleware is bound to. `app.init()` awaits the adapter's `init` just before it calls each
 * module's `configure`, so that is the moment to start listening in. Nothing is changed, and nothing runs twice.
 */
export function watchMiddleware(
  adapter: AbstractHttpAdapter,
  modules: ModulesContainer,
  onBinding: (binding: MiddlewareBinding) => void,
): void {
  beforeNextCall(adapter, 'init', () => {
    for (const module of modules.values()) {
      const instance = module.instance as Partial<NestModule> | undefined;
      if (typeof instance?.configure === 'function' && Object.isExtensible(instance))
        beforeNextCall(instance, 'configure', (consumer) =>
          watchConsumer(consumer as MiddlewareConsumer, module, onBinding),
        );
    }
  });
}

/** Calls `listener` when `app.init()` begins, before Nest has added any parser, middleware or route. */
export function beforeInit(adapter: AbstractHttpAdapter, listener: () => void): void {
  beforeNextCall(adapter, 'init', listener);
}

/** Global modules first, then from the root outwards. */
export function inOrderOfUse(bindings: readonly MiddlewareBinding[]): MiddlewareBinding[] {
  const rank = ({ module }: MiddlewareBinding): number => (module.distance === Number.MAX_VALUE ? -1 : module.distance);
  return bindings.toSorted((a, b) => rank(a) - rank(b));
}

/** The middleware's routes where Nest mounts them: under the global prefix, or beside it. */
export function mountedRoutes({ routes }: MiddlewareBinding, app: ApplicationConfig): RouteInfo[] {
  const extractor = new RouteInfoPathExtractor(app);
  return routes.flatMap((route) => extractor.extractPathsFrom(route).map((path) => ({ path, method: route.method })));
}

/** The Fastify adapter of Nest 11's first releases puts the global prefix before the path of all middleware. */
export function prefixesAllMiddleware(adapter: AbstractHttpAdapter): boolean {
  const source = String(Reflect.get(adapter, 'createMiddlewareFactory'));
  return source.includes('_pathPrefix') && !/normalizedPath === ['"]\/['"]/.test(source);
}

/** Makes Nest run the middleware on one more route. It reads this very list once every module is configured. */
export function alsoBindTo({ routes }: MiddlewareBinding, route: RouteInfo): void {
  (routes as RouteInfo[]).push(route);
}

export function middlewareWrapper({ module }: MiddlewareBinding, token: Type): InstanceWrapper<NestMiddleware> {
  return module.middlewares.get(token) as InstanceWrapper<NestMiddleware>;
}

/** `ModuleRef` does not look among a module's middleware. */
export function loadScopedMiddleware(
  { module }: MiddlewareBinding,
  wrapper: InstanceWrapper<NestMiddleware>,
  contextId: ContextId,
): Promise<NestMiddleware> {
  return new Injector().loadPerContext(wrapper.instance, module, module.middlewares, contextId, wrapper);
}

/** What `RouterModule` puts before the paths of the modules that have this controller. */
export function modulePathsOf(controller: Type, modules: ModulesContainer): string[] {
  const paths = [...modules.values()]
    .filter(({ controllers }) => controllers.has(controller))
    .map(
      ({ metatype }): unknown =>
        Reflect.getMetadata(MODULE_PATH + modules.applicationId, metatype) ??
        Reflect.getMetadata(MODULE_PATH, metatype) ??
        '',
    );
  return paths.length > 0 ? (paths as string[]) : [''];
}

/** The router's own check of `@Controller({ host })`: it fills `request.hosts` and calls `handler`, or else calls `next`. */
export function hostFilter(adapter: AbstractHttpAdapter, host: unknown, handler: RequestHandler): RequestHandler {
  const explorer = RouterExplorer.prototype as unknown as {
    applyHostFilter(host: unknown, handler: RequestHandler): RequestHandler;
  };
  return explorer.applyHostFilter.call({ container: { getHttpAdapterRef: () => adapter }, logger }, host, handler);
}

function watchConsumer(
  consumer: MiddlewareConsumer,
  module: Module,
  onBinding: (binding: MiddlewareBinding) => void,
): void {
  const builder = consumer as MiddlewareConsumer & { build(): { middleware: Type[]; forRoutes: RouteInfo[] }[] };
  const apply = consumer.apply.bind(consumer);
  const watchedApply: typeof apply = (...middleware) => {
    const proxy = apply(...middleware);
    const excluded: Route[] = [];
    const exclude = proxy.exclude.bind(proxy);
    const forRoutes = proxy.forRoutes.bind(proxy);
    return Object.assign(proxy, {
      exclude(...routes: Parameters<typeof exclude>) {
        excluded.push(...routes);
        return exclude(...routes);
      },
      forRoutes(...given: Route[]) {
        const result = forRoutes(...given);
        const made = builder.build().at(-1);
        if (made)
          onBinding({
            module,
            middleware: made.middleware,
            applied: middleware.flat(),
            given,
            excluded: [...excluded],
            routes: made.forRoutes,
          });
        return result;
      },
    });
  };
  consumer.apply = watchedApply;
}

function beforeNextCall(owner: object, name: string, listener: (first: unknown) => void): void {
  const own = Object.getOwnPropertyDescriptor(owner, name);
  const original = Reflect.get(owner, name) as ((...parameters: unknown[]) => unknown) | undefined;
  const value = (...parameters: unknown[]): unknown => {
    if (own) Object.defineProperty(owner, name, own);
    else Reflect.deleteProperty(owner, name);
    listener(parameters[0]);
    return original?.apply(owner, parameters);
  };
  Object.defineProperty(owner, name, { value, configurable: true, writable: true });
}
