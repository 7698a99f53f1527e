import type { Observable, Subscriber } from 'rxjs';
import { isPromiseLike, type MaybePromise } from './maybe-promise';

/** Runs `step`, then subscribes to what `proceed` makes of its value, unless the subscriber has left meanwhile. */
export function subscribeAfter<T, U>(
  subscriber: Subscriber<U>,
  step: () => MaybePromise<T>,
  proceed: (value: T) => Observable<U>,
): void {
  const fail = (error: unknown): void => subscriber.error(error);
  const carryOn = (value: T): void => {
    if (!subscriber.closed) proceed(value).subscribe(subscriber);
  };
  try {
    const value = step();
    if (isPromiseLike(value)) Promise.resolve(value).then(carryOn).catch(fail);
    else carryOn(value);
  } catch (error) {
    fail(error);
  }
}
