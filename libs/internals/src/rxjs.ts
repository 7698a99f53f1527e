// What RxJS does not publish.

/** The observer to which an RxJS 7 subscriber passes what it gets. Undefined for any other observer. */
export function observerBehind(subscriber: object): object | undefined {
  const { destination, partialObserver } = subscriber as { destination?: object; partialObserver?: object };
  return destination ?? partialObserver;
}
