import { Observable } from 'rxjs';
import { subscribeLinked } from '../support/subscribe-linked';
import { toJsonText } from '../support/to-json';
import type { Work } from './work';

/** Reduces the method's emissions to one result: the last, or null if there is none. */
export function lastOf(emissions: Observable<unknown>): Observable<unknown> {
  return reduceTo(emissions, () => {
    let last: unknown = null;
    return { add: (value) => (last = value), result: () => last ?? null };
  });
}

/** Reduces the method's emissions to its return value if it has one, else to an array of them all. */
export function gather(emissions: Observable<unknown>, work: Work, maxBytes: number): Observable<unknown> {
  return reduceTo(emissions, () => {
    let texts: string[] = [];
    let bytes = 0;
    let last: unknown;
    return {
      add(value) {
        last = value;
        if (bytes > maxBytes) return;
        const text = toJsonText(value);
        bytes += text.length + 1;
        texts.push(text);
        if (bytes <= maxBytes) return;
        texts = [];
        // A generator may yet return a small summary, which makes the emissions needless.
        if (!work.isAwaiting && !work.returned) throw tooLarge(maxBytes);
      },
      result() {
        if (work.returned || !work.started) return last ?? null;
        if (bytes > maxBytes) throw tooLarge(maxBytes);
        return JSON.parse(`[${texts.join(',')}]`) as unknown;
      },
    };
  });
}

function tooLarge(maxBytes: number): Error {
  return new RangeError(`The emissions pass limits.maxResponseBytes (${maxBytes}); call the function as a stream`);
}

interface Reducer {
  add(value: unknown): void;
  result(): unknown;
}

function reduceTo(emissions: Observable<unknown>, createReducer: () => Reducer): Observable<unknown> {
  return new Observable((subscriber) => {
    const reducer = createReducer();
    const fail = (error: unknown): void => subscriber.error(error);
    subscribeLinked(emissions, (subscription) => subscriber.add(subscription), {
      next(value) {
        try {
          reducer.add(value);
        } catch (error) {
          fail(error);
        }
      },
      error: fail,
      complete() {
        try {
          subscriber.next(reducer.result());
          subscriber.complete();
        } catch (error) {
          fail(error);
        }
      },
    });
  });
}
