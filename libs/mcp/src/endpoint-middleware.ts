import { RequestMethod } from '@nestjs/common';
import type { AbstractHttpAdapter, ApplicationConfig, ModulesContainer } from '@nestjs/core';
import type { IncomingMessage } from 'node:http';
import { types } from 'node:util';
import { ForrstSetupError } from '../../core/src';
import { patternSource, runsAt } from '../../http/src';
import { handlersAt } from '../../internals/src/express-layers';
import {
  alsoBindTo,
  beforeInit,
  mountedRoutes,
  prefixesAllMiddleware,
  watchMiddleware,
  type MiddlewareBinding,
  type RequestHandler,
} from '../../internals/src/nest-routing';
import { joinPath } from '../../support/src/join-path';
import { logger } from '../../support/src/log';
import { attempt } from '../../support/src/maybe-promise';

/** A route's path without the global prefix, and as it is served. */
export interface RoutePaths {
  readonly own: string;
  readonly full: () => string;
}

/**
 * Makes the middleware of the Forrst endpoint's path run for the MCP route too, in its place among the others. Where
 * that cannot be done, the boot warns.
 */
export class EndpointMiddleware {
  /** Middleware and hooks that may look at the URL themselves. */
  private readonly seen = new Set<unknown>();
  /** What an Express instance has for the endpoint alone, and got without Nest's knowledge. */
  private bypassed: object[] = [];

  constructor(
    private readonly adapter: AbstractHttpAdapter,
    modules: ModulesContainer,
    private readonly app: ApplicationConfig,
    private readonly endpoint: RoutePaths,
    private readonly mcp: RoutePaths & { isCall(request: IncomingMessage): boolean },
    beforeMiddleware: () => void,
  ) {
    watchMiddleware(adapter, modules, (binding) => {
      beforeMiddleware();
      this.extend(binding);
    });
    const use = adapter.use.bind(adapter);
    adapter.use = (...parameters: unknown[]): unknown => {
      beforeMiddleware();
      const result: unknown = use(...parameters);
      const given = parameters.flat(Infinity);
      const paths = given.filter((it) => typeof it === 'string' || types.isRegExp(it));
      // One with four parameters handles errors.
      const handlers = given.filter((it): it is RequestHandler => typeof it === 'function' && it.length < 4);
      for (const handler of handlers) {
        this.seen.add(handler);
        if (paths.length > 0) use(this.twinOf(paths, handler));
      }
      return result;
    };
    if (adapter.getType() === 'fastify') this.watchHooks(adapter.getInstance());
    else beforeInit(adapter, () => this.examineExpress());
  }

  warnOfGaps(): void {
    const { endpoint, mcp } = this;
    for (const handler of this.bypassed)
      logger.warn(
        `The middleware ${nameOf(handler)} was added to the Express instance for ${endpoint.full()}, and does not run for the tools at ${mcp.full()}. Add it with app.use(), or for both paths`,
      );
    const mentions = (code: unknown, path: string): boolean =>
      new RegExp(`${patternSource(path)}(?![\\w-])`).test(Function.prototype.toString.call(code));
    for (const code of endpoint.own === '/' ? [] : this.seen)
      if (typeof code === 'function' && mentions(code, endpoint.own) && !mentions(code, mcp.own))
        logger.warn(
          `The middleware or hook ${nameOf(code)} looks for the path ${endpoint.own}, but tools are called at ${mcp.full()}. If it protects the functions, have it test for both paths`,
        );
  }

  /** An application that excludes the MCP route by name keeps it excluded. */
  private extend(binding: MiddlewareBinding): void {
    const { endpoint, mcp } = this;
    for (const code of binding.applied) this.seen.add(code);
    const excluded = binding.excluded.flatMap((route) =>
      typeof route === 'function' ? [] : typeof route === 'string' ? { path: route, method: RequestMethod.ALL } : route,
    );
    if (!runsAt(binding.routes, endpoint.own) || runsAt(excluded, endpoint.own)) return;
    if (mcp.full() === mcp.own && endpoint.full() !== endpoint.own && prefixesAllMiddleware(this.adapter))
      throw new ForrstSetupError(
        `This @nestjs/platform-fastify runs no middleware outside the global prefix, so the tools at ${mcp.own} would lack that of ${endpoint.full()}. Upgrade it, or do not exclude ${mcp.own} from the prefix`,
      );
    if (!this.isBoundAlready(binding)) alsoBindTo(binding, { path: mcp.own, method: RequestMethod.POST });
  }

  /** A pattern may fit the MCP route's own path and still miss it, if only one of them is under the global prefix. */
  private isBoundAlready(binding: MiddlewareBinding): boolean {
    return runsAt(mountedRoutes(binding, this.app), this.mcp.full());
  }

  /** Runs what was given to `app.use(paths, ...)` with the URL that it would get for the endpoint. */
  private twinOf(paths: readonly (string | RegExp)[], handler: RequestHandler): RequestHandler {
    const { endpoint, mcp } = this;
    const starts = paths.map((path) =>
      typeof path === 'string' ? new RegExp(`^${patternSource(path)}(?=/|$)`, 'i') : path,
    );
    const startOf = (path: string): RegExp | undefined => starts.find((start) => path.search(start) >= 0);
    return (given, response, next) => {
      const request = given as IncomingMessage;
      const start = mcp.isCall(request) && !startOf(mcp.full()) && startOf(endpoint.full());
      if (!start) return next();
      const { url = '' } = request;
      const goOn = (error?: unknown): void => {
        request.url = url;
        next(error);
      };
      request.url = url.replace(/^[^?]*/, () => joinPath(endpoint.full().replace(start, '')));
      void attempt(
        () => handler(request, response, goOn),
        (error) => goOn(error || new Error('Middleware failed without a reason')),
      );
    };
  }

  private examineExpress(): void {
    const { adapter, endpoint, mcp } = this;
    const shared = handlersAt(adapter, mcp.full());
    this.bypassed = handlersAt(adapter, endpoint.full()).filter((it) => !this.seen.has(it) && !shared.includes(it));
    for (const handler of shared) this.seen.add(handler);
  }

  private watchHooks(fastify: { addHook(name: string, hook: unknown): unknown }): void {
    // eslint-disable-next-line @typescript-eslint/unbound-method -- A plugin's scope inherits it, and is its `this`.
    const { addHook } = fastify;
    const { seen } = this;
    fastify.addHook = function (name, hook) {
      seen.add(hook);
      return addHook.call(this, name, hook);
    };
  }
}

function nameOf(code: object): string {
  return (code as { name?: string }).name || '(anonymous)';
}
