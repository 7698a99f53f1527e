import type { Type } from '@nestjs/common';
import type { AbstractHttpAdapter, ModulesContainer } from '@nestjs/core';
import { inspect, types } from 'node:util';
import type { CallGate, ForrstRequest, FunctionDefinition } from '../../core/src';
import { HOST_METADATA } from '../../internals/src/nest';
import {
  hostFilter,
  inOrderOfUse,
  modulePathsOf,
  watchMiddleware,
  type MiddlewareBinding,
} from '../../internals/src/nest-routing';
import { ForrstError } from '../../protocol/src';
import { logger } from '../../support/src/log';
import { attempt } from '../../support/src/maybe-promise';
import { readsBodyMembers } from '../../support/src/reads-body';
import { AliasMiddleware } from './alias-middleware';
import { aliasedOf } from './aliases';
import { detachedResponse } from './detached-response';
import type { Exchange } from './exchange';
import { middlewareCheck, type Check, type Parties } from './middleware-check';
import { reaches, routePlaceOf, runsAt, type RoutePlace } from './middleware-reach';

/** Applies to a controller's functions the middleware and the host that its routes have, but the endpoint's path does not. */
export class ControllerProtection {
  readonly bindings: MiddlewareBinding[] = [];
  /** All that was given to `app.use`. */
  readonly used: unknown[] = [];
  /** The paths given to `app.use(path, ...)`. */
  private readonly mountedPaths: (string | RegExp)[] = [];
  private readonly checks = new Map<FunctionDefinition, Check[]>();
  private readonly aliasMiddleware = new AliasMiddleware(this.bindings);
  private ownPath = '';

  /** `beforeMiddleware` is called ahead of each registration. */
  constructor(
    private readonly adapter: AbstractHttpAdapter,
    private readonly modules: ModulesContainer,
    beforeMiddleware: () => void,
  ) {
    watchMiddleware(adapter, modules, (binding) => {
      beforeMiddleware();
      this.bindings.push(binding);
    });
    const use = adapter.use.bind(adapter);
    const watchedUse = (...parameters: unknown[]): unknown => {
      beforeMiddleware();
      this.used.push(...parameters.flat());
      const [first, ...handlers] = parameters;
      const paths = [first].flat().filter((path) => typeof path === 'string' || types.isRegExp(path));
      if (handlers.length > 0) this.mountedPaths.push(...paths);
      this.aliasMiddleware.noteUse(paths, handlers);
      return use(...parameters);
    };
    adapter.use = watchedUse;
  }

  /** `ownPath` is the endpoint's without the global prefix, and `fullPath` as it is served. */
  prepare(functions: readonly FunctionDefinition[], ownPath: string, fullPath: string, globalPrefix: string): void {
    this.ownPath = ownPath;
    const unexamined = new Set(this.bindings);
    for (const fn of functions) {
      const modulePaths = modulePathsOf(fn.class, this.modules);
      const place = routePlaceOf(fn.class, fn.handler, modulePaths);
      for (const binding of unexamined)
        if ((runsAt(binding.routes, ownPath) || (place && reaches(binding, place))) && unexamined.delete(binding))
          warnOfBodyReaders(fn, binding);
      if (!place) continue;
      const checks = inOrderOfUse(this.bindings)
        .filter((binding) => reaches(binding, place) && !runsAt(binding.routes, ownPath))
        .flatMap((binding) => binding.middleware.map((token) => middlewareCheck(binding, token)));
      const host: unknown = Reflect.getMetadata(HOST_METADATA, fn.class);
      if (host) checks.push(this.hostCheck(host, fn.name));
      if (checks.length > 0) this.checks.set(fn, checks);
      const served = routePlaceOf(
        fn.class,
        fn.handler,
        modulePaths.map((path) => `${globalPrefix}/${path}`),
      );
      this.warnOfMounted(fn, [place, served as RoutePlace], fullPath);
    }
  }

  admit(fn: FunctionDefinition, exchange: Exchange, gate: CallGate): void {
    const own = this.checks.get(fn);
    const aliased = aliasedOf(exchange.rawRequest);
    const checks = aliased ? [...this.aliasMiddleware.checksFor(aliased, this.ownPath), ...(own ?? [])] : own;
    if (checks) runFrom(0, checks, exchange, gate);
    else gate.pass();
  }

  /** `admit` for `request`, which inherits from that of `exchange`. Nothing reaches the real response. */
  rehearse(fn: FunctionDefinition, exchange: Exchange, request: ForrstRequest, gate: CallGate): void {
    const checks = this.checks.get(fn);
    if (!checks) return gate.pass();
    const rawRequest = (
      Object.is(exchange.request, exchange.rawRequest) ? request : Reflect.get(request, 'raw')
    ) as Exchange['rawRequest'];
    const rawResponse = detachedResponse(rawRequest, exchange.rawResponse, (error) => gate.refuse(error));
    runFrom(0, checks, { request, rawRequest, rawResponse }, gate);
  }

  private hostCheck(host: unknown, name: string): Check {
    // The filter passes its three parameters on, so the second can carry the way ahead.
    const filter = hostFilter(this.adapter, host, (_request, ahead) => (ahead as { next(): void }).next());
    const details = { function: name };
    return ({ request }, next, gate) =>
      filter(request, { next }, () =>
        gate.refuse(new ForrstError('FUNCTION_NOT_FOUND', `Function not found: ${name}`, { details })),
      );
  }

  /** Such middleware expects to have its path cut off the URL, and may be a whole router, so it is not run. */
  private warnOfMounted({ label, class: type }: FunctionDefinition, places: RoutePlace[], fullPath: string): void {
    const isMissed = (path: string | RegExp, place: RoutePlace): boolean =>
      typeof path === 'string'
        ? !runsAt([path], fullPath) && reaches({ given: [path], excluded: [] }, place)
        : fullPath.search(path) < 0 && [...place.own, ...place.below].some((route) => route.path.search(path) >= 0);
    const missed = this.mountedPaths.find((path) => places.some((place) => isMissed(path, place)));
    if (missed !== undefined)
      logger.warn(
        `${label}: the middleware of app.use(${inspect(missed)}, ...) does not run for a call. Bind it with consumer.apply(...).forRoutes(${type.name}), or use a guard`,
      );
  }
}

function warnOfBodyReaders({ label }: FunctionDefinition, { applied }: MiddlewareBinding): void {
  for (const middleware of applied.filter(readsBodyMembers) as Type[])
    logger.warn(
      `${label}: the middleware ${middleware.name || '(anonymous)'} uses members of request.body, which for a call is the envelope. The arguments are in request.body.call.arguments`,
    );
}

function runFrom(position: number, checks: readonly Check[], exchange: Parties, gate: CallGate): void {
  const check = checks[position];
  if (!check || gate.closed) return gate.pass();
  const next = (error?: unknown): void =>
    error && error !== 'route' ? gate.fail(error) : runFrom(position + 1, checks, exchange, gate);
  void attempt(
    () => check(exchange, next, gate),
    (exception) => gate.fail(exception),
  );
}
