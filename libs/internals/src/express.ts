// What Express does not publish: its router's stack.
import type { AbstractHttpAdapter } from '@nestjs/core';
import { PATH_METADATA } from './nest';

const NEST_PARSERS = ['jsonParser', 'urlencodedParser'];

interface Layer {
  name: string;
  route?: { stack: { handle: object }[] };
}

function layersOf(adapter: AbstractHttpAdapter): Layer[] {
  return adapter.getInstance<{ router?: { stack?: Layer[] } }>().router?.stack ?? [];
}

export function moveLastLayerFirst(adapter: AbstractHttpAdapter): void {
  const layers = layersOf(adapter);
  layers.unshift(...layers.splice(-1));
}

/** Otherwise a wildcard controller would shadow the route. Middleware stays ahead of it. */
export function moveLastRouteAheadOfControllers(adapter: AbstractHttpAdapter): void {
  const layers = layersOf(adapter);
  const first = layers.findIndex(({ route }) =>
    route?.stack.some(({ handle }) => Reflect.hasMetadata(PATH_METADATA, handle)),
  );
  let position = first >= 0 ? first : layers.length - 1;
  // The parsers have nothing to do for this route, and passing a layer takes time.
  while (NEST_PARSERS.includes(layers[position - 1]?.name ?? '')) position--;
  layers.splice(position, 0, ...layers.splice(-1));
}
