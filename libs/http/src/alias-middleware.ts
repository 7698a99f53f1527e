import { RequestMethod } from '@nestjs/common';
import { inOrderOfUse, type MiddlewareBinding, type RequestHandler } from '../../internals/src/nest-routing';
import { joinPath } from '../../support/src/join-path';
import type { Aliased } from './aliases';
import { middlewareCheck, type Check } from './middleware-check';
import { appliesAt } from './middleware-reach';
import { patternSource } from './route-pattern';

interface Mounted {
  /** Matches the part of a path that is cut off for the handlers. */
  start: RegExp;
  handlers: RequestHandler[];
}

/** The middleware that is bound to an alias's own path. The platform runs only that of the endpoint's. */
export class AliasMiddleware {
  private readonly mounted: Mounted[] = [];
  /** Only an alias of a function that exists gets here, so this is bounded. */
  private readonly bound = new Map<string, Check[]>();

  constructor(private readonly bindings: readonly MiddlewareBinding[]) {}

  /** Notes an `app.use(path, ...handlers)`. */
  noteUse(paths: readonly (string | RegExp)[], given: readonly unknown[]): void {
    // One with four parameters handles errors.
    const handlers = given
      .flat(Infinity)
      .filter((it): it is RequestHandler => typeof it === 'function' && it.length < 4);
    for (const path of paths) {
      const start = typeof path === 'string' ? new RegExp(`^${patternSource(path)}(?=/|$)`, 'i') : path;
      this.mounted.push({ start, handlers });
    }
  }

  /** `ownPath` is the endpoint's without the global prefix. */
  checksFor({ method, endpoint, segment }: Aliased, ownPath: string): Check[] {
    const path = joinPath(endpoint, segment);
    const mounted = this.mounted
      .filter(({ start }) => path.search(start) >= 0 && endpoint.search(start) < 0)
      .flatMap(({ start, handlers }) => handlers.map((handler) => below(path.replace(start, ''), handler)));
    const checks = [...mounted, ...this.boundTo(method, segment, ownPath)];
    return checks.map((check) => asSent(method, path, check));
  }

  private boundTo(methodName: string, segment: string, ownPath: string): Check[] {
    const key = `${methodName} ${segment}`;
    const known = this.bound.get(key);
    if (known) return known;
    const own = { path: joinPath(ownPath, segment), method: RequestMethod[methodName as 'GET' | 'POST'] };
    const endpoint = { path: ownPath, method: RequestMethod.POST };
    const checks = inOrderOfUse(this.bindings)
      .filter((binding) => appliesAt(binding, own) && !appliesAt(binding, endpoint))
      .flatMap((binding) => binding.middleware.map((token) => middlewareCheck(binding, token)));
    this.bound.set(key, checks);
    return checks;
  }
}

function below(rest: string, handler: RequestHandler): Check {
  return ({ rawRequest, rawResponse }, next) => {
    rawRequest.url = (rawRequest.url ?? '').replace(/^[^?]*/, () => joinPath(rest));
    return handler(rawRequest, rawResponse, next);
  };
}

/** Such middleware sees the method and the path that it is bound to. */
function asSent(method: string, path: string, check: Check): Check {
  return (parties, next, gate) => {
    const request = parties.rawRequest as typeof parties.rawRequest & { originalUrl?: string };
    const diverted = { method: request.method, url: request.url, originalUrl: request.originalUrl };
    const url = (request.url ?? '').replace(/^[^?]*/, () => path);
    Object.assign(request, { method, url, originalUrl: url });
    const goOn = (error?: unknown): void => {
      Object.assign(request, diverted);
      next(error);
    };
    return check(parties, goOn, gate);
  };
}
