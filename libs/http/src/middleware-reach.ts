import { RequestMethod, type Type } from '@nestjs/common';
import { MetadataScanner, type ModulesContainer } from '@nestjs/core';
import { METHOD_METADATA, PATH_METADATA, VERSION_METADATA } from '../../internals/src/nest';
import { modulePathsOf, type MiddlewareBinding, type RouteInfo } from '../../internals/src/nest-routing';
import { joinPath } from '../../support/src/join-path';
import { patternSource } from './route-pattern';

/** How Nest marks a path that was given as a string. It takes in the paths below it, by any method. */
const BY_STRING = -1 as RequestMethod;

/** Where a function's method stands among its controller's routes. */
export interface RoutePlace {
  controller: Type;
  /** The method's own routes, if it has any. */
  own: readonly RouteInfo[];
  /** Those of all the controller's methods. */
  all: readonly RouteInfo[];
  /** Made-up routes that only a pattern for everything below the controller's path can match. */
  below: readonly RouteInfo[];
}

/** Undefined if the class is no controller. */
export function routePlaceOf(
  controller: Type,
  handler: object,
  modulePaths: readonly string[],
): RoutePlace | undefined {
  const pathsOf = (target: object): string[] =>
    [(Reflect.getMetadata(PATH_METADATA, target) as string[] | undefined) ?? []].flat();
  const bases = modulePaths.flatMap((outer) => pathsOf(controller).map((path) => joinPath(outer, path)));
  if (bases.length === 0) return undefined;
  const versionOf = (target: object): RouteInfo['version'] =>
    Reflect.getMetadata(VERSION_METADATA, target) as RouteInfo['version'];
  const routesOf = (method: object): RouteInfo[] =>
    bases.flatMap((base) =>
      pathsOf(method).map((path) => ({
        path: joinPath(base, path),
        method: Reflect.getMetadata(METHOD_METADATA, method) as RequestMethod,
        version: versionOf(method) ?? versionOf(controller),
      })),
    );
  const prototype = controller.prototype as Record<string, object>;
  return {
    controller,
    own: routesOf(handler),
    all: new MetadataScanner().getAllMethodNames(prototype).flatMap((name) => routesOf(prototype[name] as object)),
    below: bases.map((base) => ({
      path: joinPath(base, '-/-/-/-'),
      method: RequestMethod.ALL,
      version: versionOf(controller),
    })),
  };
}

/** Whether the middleware guards the method's route, or, for a method without one, its whole controller. */
export function reaches(
  { given, excluded }: Pick<MiddlewareBinding, 'given' | 'excluded'>,
  place: RoutePlace,
): boolean {
  const isBound = (route: RouteInfo): boolean =>
    given.some((entry) =>
      typeof entry === 'function' ? entry === place.controller : covers(infoOf(entry, BY_STRING), route),
    );
  const isSpared = (route: RouteInfo): boolean =>
    excluded.some((entry) =>
      typeof entry === 'function' ? entry === place.controller : covers(infoOf(entry, RequestMethod.ALL), route),
    );
  if (place.own.length > 0) return place.own.some((route) => isBound(route) && !isSpared(route));
  const isWholeBound = place.below.some(isBound) || (place.all.length > 0 && place.all.every(isBound));
  return isWholeBound && !place.below.every(isSpared);
}

/** Whether Nest itself runs middleware with these routes for a POST to `path`. */
export function runsAt(routes: readonly (string | RouteInfo)[], path: string): boolean {
  const request = { path: joinPath(path), method: RequestMethod.POST };
  return routes.map((route) => infoOf(route, BY_STRING)).some((route) => !route.version && covers(route, request));
}

/** Whether `.exclude(...)` keeps the middleware from a POST to `path`. */
export function excludesPath({ excluded }: Pick<MiddlewareBinding, 'excluded'>, path: string): boolean {
  const routes = excluded.flatMap((entry) => (typeof entry === 'function' ? [] : infoOf(entry, RequestMethod.ALL)));
  return runsAt(routes, path);
}

/** Whether Nest itself runs the middleware for this request, whose path lacks the global prefix. */
export function appliesAt({ routes, excluded }: MiddlewareBinding, request: RouteInfo): boolean {
  return (
    routes.some((route) => !route.version && covers(infoOf(route, BY_STRING), request)) &&
    !excluded.some((entry) => typeof entry !== 'function' && covers(infoOf(entry, RequestMethod.ALL), request))
  );
}

/** Tells whether one of the controllers has a route for a POST to a path, which lacks the global prefix. */
export function controllersTake(modules: ModulesContainer): (path: string) => boolean {
  const routes = [...modules.values()]
    .flatMap(({ controllers }) => [...controllers.keys()] as Type[])
    .flatMap((controller) => routePlaceOf(controller, {}, modulePathsOf(controller, modules))?.all ?? [])
    .filter(({ method }) => method === RequestMethod.POST || method === RequestMethod.ALL)
    .map(({ path }) => new RegExp(`^${patternSource(path)}/?$`, 'i'));
  return (path) => routes.some((route) => route.test(path));
}

function infoOf(route: string | RouteInfo, method: RequestMethod): RouteInfo {
  return typeof route === 'string' ? { path: route, method } : route;
}

function covers(pattern: RouteInfo, route: RouteInfo): boolean {
  const { method, version } = pattern;
  if (![BY_STRING, RequestMethod.ALL, route.method].includes(method)) return false;
  if (version && route.version && ![route.version].flat().some((one) => [version].flat().includes(one))) return false;
  const end = method === BY_STRING ? '(?:/|$)' : '/?$';
  return new RegExp(`^${patternSource(pattern.path)}${end}`, 'i').test(route.path);
}
