// What Nest's container does not publish.
import type { Type } from '@nestjs/common';
import {
  ContextIdFactory,
  ModuleRef,
  type ContextId,
  type DiscoveryService,
  type ModulesContainer,
} from '@nestjs/core';
import { REQUEST_CONTEXT_ID } from '@nestjs/core/router/request/request-constants';
import { types } from 'node:util';

export type Wrapper = ReturnType<DiscoveryService['getProviders']>[number];

export interface ScannedProvider {
  type: Type;
  wrapper: Wrapper;
}

/** Every provider and controller that is an instance of a class, each once. */
export function scanProviders(modules: ModulesContainer): ScannedProvider[] {
  const seen = new Set<unknown>();
  const wrappers = [...modules.values()].flatMap((module) => [
    ...module.providers.values(),
    ...module.controllers.values(),
  ]);
  return wrappers.flatMap((wrapper) => {
    if (wrapper.isAlias) return [];
    const instance: unknown = wrapper.instance;
    if (instance && seen.has(instance)) return [];
    seen.add(instance);
    const type = wrapper.metatype && !wrapper.inject ? (wrapper.metatype as Type) : classOf(instance);
    return type ? [{ type, wrapper }] : [];
  });
}

function classOf(instance: unknown): Type | undefined {
  // Some libraries provide proxies that throw when they are touched outside a request.
  if (typeof instance !== 'object' || instance === null || types.isProxy(instance)) return undefined;
  const type = (Object.getPrototypeOf(instance) as { constructor?: unknown } | null)?.constructor;
  return typeof type === 'function' && type !== Object && type.prototype ? (type as Type) : undefined;
}

/** As Nest's router does it, so that middleware and function share one request scope. */
export function contextIdOf(request: object, host: Wrapper['host'], isDurable: boolean): ContextId {
  const contextId = ContextIdFactory.getByRequest(request);
  if (!Reflect.get(request, REQUEST_CONTEXT_ID)) {
    Object.defineProperty(request, REQUEST_CONTEXT_ID, { value: contextId });
    moduleRefOf(host).registerRequestByContextId(
      isDurable ? contextId.payload : Object.assign(request, contextId.payload),
      contextId,
    );
  }
  return contextId;
}

/** Lets an object that inherits from a request have request-scoped providers of its own. */
export function leaveRequestScope<Request extends object>(heir: Request): Request {
  const hidden = { [REQUEST_CONTEXT_ID]: { value: undefined, configurable: true } };
  // Fastify's request has Node's as `raw`, and Nest looks there too.
  const { raw } = heir as { raw?: { headers?: unknown } };
  if (raw?.headers) Object.defineProperty(heir, 'raw', { value: Object.create(raw, hidden), writable: true });
  return Object.defineProperties(heir, hidden);
}

export function moduleRefOf(module: Wrapper['host']): ModuleRef {
  return module?.getProviderByKey<ModuleRef>(ModuleRef).instance as ModuleRef;
}

/** Nest starts modules by falling distance and ends them in reverse. This one starts last, and ends first. */
export function startLast(module: NonNullable<Wrapper['host']>): void {
  module.distance = -1;
}
