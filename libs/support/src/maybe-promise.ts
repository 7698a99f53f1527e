/** Lets the steps of a call stay synchronous for as long as the user's code does. */
export type MaybePromise<T> = T | PromiseLike<T>;

export function isPromiseLike<T>(value: MaybePromise<T>): value is PromiseLike<T> {
  return typeof (value as Partial<PromiseLike<T>> | null | undefined)?.then === 'function';
}

export function andThen<T, U>(value: MaybePromise<T>, step: (value: T) => MaybePromise<U>): MaybePromise<U> {
  return isPromiseLike(value) ? Promise.resolve(value).then(step) : step(value);
}

export function attempt<T>(
  action: () => MaybePromise<T>,
  recover: (error: unknown) => MaybePromise<T>,
): MaybePromise<T> {
  try {
    const value = action();
    return isPromiseLike(value) ? Promise.resolve(value).catch(recover) : value;
  } catch (error) {
    return recover(error);
  }
}

/** Runs `step` on each item in turn, waiting only for the steps that return a promise. */
export function inSequence<T>(
  items: readonly T[],
  step: (item: T, index: number) => unknown,
  start = 0,
): MaybePromise<void> {
  for (let index = start; index < items.length; index++) {
    const pending = step(items[index] as T, index);
    if (isPromiseLike(pending)) return Promise.resolve(pending).then(() => inSequence(items, step, index + 1));
  }
}
