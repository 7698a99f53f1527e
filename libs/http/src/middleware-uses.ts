import type { MiddlewareConsumer, NestModule, Type } from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import type { FunctionDefinition, MiddlewareUse } from '../../core/src';
import { HOST_METADATA } from '../../internals/src/nest';
import { modulePathsOf, type MiddlewareBinding } from '../../internals/src/nest-routing';
import { excludesPath, reaches, routePlaceOf, runsAt } from './middleware-reach';
import { isPlumbing } from './plumbing';

export type DeclaredBinding = Pick<MiddlewareBinding, 'applied' | 'given' | 'excluded' | 'routes'>;

/** The application's middleware and hosts. `used` is what `app.use` was given, and `ownPath` is the endpoint's. */
export function middlewareUses(
  { bindings, used }: { bindings: readonly DeclaredBinding[]; used: readonly unknown[] },
  functions: readonly FunctionDefinition[],
  modules: ModulesContainer,
  ownPath: string,
): MiddlewareUse[] {
  const bound = bindings
    .filter((binding) => !excludesPath(binding, ownPath))
    .flatMap((binding) => {
      const protects = (runsAt(binding.routes, ownPath) ? [] : functions).filter((fn) => {
        const place = routePlaceOf(fn.class, fn.handler, modulePathsOf(fn.class, modules));
        return place && reaches(binding, place);
      });
      return binding.applied.map((middleware) => ({ name: nameOf(middleware), protects }));
    });
  const hosts = functions
    .filter((fn) => Reflect.getMetadata(HOST_METADATA, fn.class))
    .map((fn) => ({ name: `the host of ${fn.class.name}`, protects: [fn] }));
  // With four parameters it handles errors.
  const general = used
    .filter((one) => typeof one === 'function' && one.length < 4 && !isPlumbing(one))
    .map((middleware) => ({ name: nameOf(middleware), protects: [] }));
  return [...general, ...bound, ...hosts];
}

/** Without an HTTP server Nest calls no `configure`, yet a controller's functions are served. */
export async function askModules(modules: ModulesContainer): Promise<DeclaredBinding[]> {
  const bindings: DeclaredBinding[] = [];
  const consumer: MiddlewareConsumer = {
    apply(...middleware: unknown[]) {
      const excluded: MiddlewareBinding['excluded'][number][] = [];
      const proxy: ReturnType<MiddlewareConsumer['apply']> = {
        exclude: (...routes) => (excluded.push(...routes), proxy),
        forRoutes(...given) {
          const routes = given.filter((route) => typeof route !== 'function') as MiddlewareBinding['routes'];
          bindings.push({ applied: middleware.flat(), given, excluded, routes });
          return consumer;
        },
      };
      return proxy;
    },
  };
  for (const { instance, metatype, controllers } of modules.values()) {
    try {
      await (instance as Partial<NestModule> | undefined)?.configure?.(consumer);
    } catch {
      // It may need the server that is missing. Its own controllers are the likeliest to count on it.
      const given = [...controllers.values()].map((controller) => controller.metatype as Type);
      bindings.push({ applied: [{ name: `the middleware of ${metatype.name}` }], given, excluded: [], routes: [] });
    }
  }
  return bindings;
}

function nameOf(middleware: unknown): string {
  return (middleware as Partial<Type> | undefined)?.name || '(anonymous)';
}
