// What Express does not publish: which of its layers a path would meet.
import type { AbstractHttpAdapter } from '@nestjs/core';

interface Layer {
  handle: object;
  route?: { methods: Record<string, boolean>; stack: { handle: object }[] };
  match(path: string): unknown;
}

/** The handlers that the Express instance has for a POST to `path`, however they were added. */
export function handlersAt(adapter: AbstractHttpAdapter, path: string): object[] {
  const layers = adapter.getInstance<{ router?: { stack?: Layer[] } }>().router?.stack ?? [];
  return layers
    .filter((layer) => layer.match(path))
    .flatMap(({ handle, route }) => {
      if (!route) return [handle];
      return route.methods.post || route.methods._all ? route.stack.map((step) => step.handle) : [];
    });
}
