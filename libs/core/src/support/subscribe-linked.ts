import { Observable, type Observer, type Unsubscribable } from 'rxjs';

/** Hands over the subscription before the source starts, so that even a synchronous source can be stopped. */
export function subscribeLinked<T>(
  source: Observable<T>,
  link: (subscription: Unsubscribable) => void,
  observer: Observer<T>,
): void {
  new Observable<T>((subscription) => {
    link(subscription);
    if (!subscription.closed) source.subscribe(subscription);
  }).subscribe(observer);
}
