import type { Observable } from 'rxjs';
// A bundler cannot shake CommonJS, so the main entry would bring all of RxJS into a page.
import { Observable as BareObservable } from 'rxjs/internal/Observable';

/** Runs `produce` for each subscriber. `left` aborts when that subscriber unsubscribes. */
export function observable(
  produce: (emit: (value: unknown) => void, left: AbortSignal) => Promise<unknown>,
): Observable<unknown> {
  return new BareObservable((subscriber) => {
    const leaving = new AbortController();
    produce((value) => subscriber.next(value), leaving.signal).then(
      () => subscriber.complete(),
      (error: unknown) => subscriber.closed || subscriber.error(error),
    );
    return () => leaving.abort();
  });
}
