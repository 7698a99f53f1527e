import type { NestMiddleware, Type } from '@nestjs/common';
import type { CallGate } from '../../core/src';
import { contextIdOf } from '../../internals/src/nest-container';
import { loadScopedMiddleware, middlewareWrapper, type MiddlewareBinding } from '../../internals/src/nest-routing';
import { andThen, type MaybePromise } from '../../support/src/maybe-promise';
import type { Exchange } from './exchange';

export type Parties = Pick<Exchange, 'request' | 'rawRequest' | 'rawResponse'>;

/** Calls `next` to let the call go on. It may also throw, answer by itself, or refuse at the gate. */
export type Check = (exchange: Parties, next: (error?: unknown) => void, gate: CallGate) => unknown;

export function middlewareCheck(binding: MiddlewareBinding, token: Type): Check {
  const wrapper = middlewareWrapper(binding, token);
  const isSingleton = wrapper.isDependencyTreeStatic() && !wrapper.isTransient;
  const instanceFor = (request: object): MaybePromise<NestMiddleware> =>
    isSingleton
      ? wrapper.instance
      : loadScopedMiddleware(binding, wrapper, contextIdOf(request, binding.module, wrapper.isDependencyTreeDurable()));
  // On Fastify too, Nest gives middleware Node's own request and response.
  return ({ rawRequest, rawResponse }, next) =>
    andThen(instanceFor(rawRequest), (instance): unknown => instance.use(rawRequest, rawResponse, next));
}
