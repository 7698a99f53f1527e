import type { Type } from '@nestjs/common';
import type { DiscoveryService, ModulesContainer } from '@nestjs/core';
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
