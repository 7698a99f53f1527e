/** Express and Nest add these. They only read a body or serve a browser. */
const KNOWN = /^((json|urlencoded|raw|text)Parser|corsMiddleware|serveStatic)$/;

const own = new WeakSet<object>();

/** Marks a middleware of this package, so that no transport warns of missing it. */
export function asPlumbing<Layer extends object>(layer: Layer): Layer {
  own.add(layer);
  return layer;
}

/** Whether a middleware is known to check no caller. */
export function isPlumbing(layer: { name: string }): boolean {
  return own.has(layer) || KNOWN.test(layer.name);
}
