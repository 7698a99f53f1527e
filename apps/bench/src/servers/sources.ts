import { Observable } from 'rxjs';

const EVENTS_PER_TURN = 100;

export const waiting = new Set<object>();

/** Emits nothing until it is unsubscribed. */
export function waitForever(onTeardown?: () => void): Observable<never> {
  return new Observable((subscriber) => {
    waiting.add(subscriber);
    return () => {
      onTeardown?.();
      waiting.delete(subscriber);
    };
  });
}

/** Emits `count` values, a batch in each turn of the event loop. */
export function events<T>(count: number, make: (serial: number) => T): Observable<T> {
  return new Observable((subscriber) => {
    let serial = 0;
    const emitBatch = (): void => {
      for (const end = Math.min(count, serial + EVENTS_PER_TURN); serial < end; serial++) subscriber.next(make(serial));
      if (serial === count) subscriber.complete();
      else if (!subscriber.closed) setImmediate(emitBatch);
    };
    setImmediate(emitBatch);
  });
}
