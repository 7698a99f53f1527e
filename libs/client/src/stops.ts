import { cancelled, outOfTime, type ForrstClientError } from './errors';

/** How long after the deadline the server's own `DEADLINE_EXCEEDED` may still arrive, in milliseconds. */
const DEADLINE_GRACE = 100;
/** A longer timer would fire at once. */
export const LONGEST_DELAY = 2 ** 31 - 1;

/** What can end a call early. */
export interface Stops {
  readonly function: string;
  readonly signals: readonly AbortSignal[];
  /** By `performance.now()`; `Infinity` without a deadline. */
  readonly expiresAt: number;
}

const listenersBySignal = new WeakMap<AbortSignal, Set<() => void>>();

function notifyListeners(this: AbortSignal): void {
  for (const listener of listenersBySignal.get(this) ?? []) listener();
}

/** Any number of calls put one listener on a signal that they share; Node warns of a leak beyond ten. */
function onAbort(signal: AbortSignal, listener: () => void): () => void {
  const known = listenersBySignal.get(signal);
  const listeners = (known ?? new Set<() => void>()).add(listener);
  if (!known) listenersBySignal.set(signal, listeners);
  if (listeners.size === 1) signal.addEventListener('abort', notifyListeners);
  return () => {
    if (listeners.delete(listener) && listeners.size === 0) signal.removeEventListener('abort', notifyListeners);
  };
}

export function throwIfStopped(stops: Stops): void {
  const aborted = stops.signals.find((signal) => signal.aborted);
  if (aborted) throw cancelled(stops.function, aborted.reason);
  if (stops.expiresAt - performance.now() < 1) throw outOfTime(stops.function);
}

/** Returns the function that ends the watch. */
export function watchStops(stops: Stops, onStop: (error: ForrstClientError) => void): () => void {
  const releases = stops.signals.map((signal) =>
    onAbort(signal, () => onStop(cancelled(stops.function, signal.reason))),
  );
  const left = stops.expiresAt - performance.now() + DEADLINE_GRACE;
  const timer = left <= LONGEST_DELAY ? setTimeout(() => onStop(outOfTime(stops.function)), left) : undefined;
  return () => {
    clearTimeout(timer);
    for (const release of releases) release();
  };
}

export async function unlessStopped<T>(stops: Stops, step: () => T | Promise<T>): Promise<T> {
  throwIfStopped(stops);
  let release = (): void => undefined;
  try {
    return await new Promise<T>((resolve, reject) => {
      release = watchStops(stops, reject);
      Promise.resolve(step()).then(resolve, reject);
    });
  } finally {
    release();
  }
}

export async function pause(milliseconds: number, stops: Stops): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  await unlessStopped(
    stops,
    () => new Promise((resolve) => (timer = setTimeout(resolve, Math.min(milliseconds, LONGEST_DELAY)))),
  ).finally(() => clearTimeout(timer));
}
