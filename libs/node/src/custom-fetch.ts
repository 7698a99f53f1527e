import { globalDispatcher } from '../../client/src/wiring';

let judgedFetch: unknown;
let isFetchCustom = false;
let judgedDispatcher: unknown;
let isDispatcherCustom = false;

/** Whether the application has put a proxy, a mock or settings of its own in the way of the global `fetch`. */
export function hasCustomFetch(): boolean {
  if (globalThis.fetch !== judgedFetch) {
    judgedFetch = globalThis.fetch;
    isFetchCustom = !/internal\/deps\/undici|lazyUndici/.test(String(judgedFetch));
  }
  const dispatcher = globalDispatcher();
  if (dispatcher !== judgedDispatcher) {
    judgedDispatcher = dispatcher;
    isDispatcherCustom = dispatcher !== undefined && !isDefaultAgent(dispatcher);
  }
  return isFetchCustom || isDispatcherCustom;
}

/** What `new Agent()` gives. In doubt it is not, which only costs speed. */
function isDefaultAgent(dispatcher: { dispatch: unknown }): boolean {
  const prototype = Object.getPrototypeOf(dispatcher) as { dispatch?: unknown } | null;
  if (!/^_?Agent$/.test(dispatcher.constructor?.name) || dispatcher.dispatch !== prototype?.dispatch) return false;
  const members = new Map(
    Object.getOwnPropertySymbols(dispatcher).map((key): [unknown, unknown] => [
      key.description,
      Reflect.get(dispatcher, key),
    ]),
  );
  const options = members.get('options');
  const isUnset = (value: unknown): boolean => value === undefined || value === Infinity;
  return (
    (members.get('factory') as { name?: unknown } | undefined)?.name === 'defaultFactory' &&
    typeof options === 'object' &&
    Object.values(options ?? {}).every(isUnset) &&
    ((members.get('dispatch interceptors') as unknown[] | undefined)?.length ?? 0) <= 1
  );
}
