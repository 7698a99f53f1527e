import { isObservable, Observable, type Subscriber, type Unsubscribable } from 'rxjs';
import { logFault, runLoggingFaults } from '../support/log';
import { isPromiseLike } from '../support/maybe-promise';
import { subscribeLinked } from '../support/subscribe-linked';
import type { Call } from './call';
import { intendedError } from './to-forrst-error';
import type { Work } from './work';

/** Longest time, in milliseconds, that an iterator may keep the event loop from hearing a cancel request. */
const LONGEST_BUSY_STRETCH = 10;

/** Runs the method on subscription, and emits what it produces, whichever of the four forms it returns. */
export function runMethod(call: Call, invoke: () => unknown): Observable<unknown> {
  return new Observable((subscriber) => {
    const { work, output } = call;
    if (work.ended) return;
    work.started = true;
    work.finished = work.returned = false;
    if (typeof output === 'object') output.open();
    // The method may be stopped before it has even returned, and is not idle until then.
    const endStep = work.beginStep();
    let value: unknown;
    try {
      value = invoke();
    } catch (error) {
      value = new Thrown(error);
    }
    if (!isPromiseLike(value)) return emit(call, value, subscriber, endStep);
    Promise.resolve(value).then(
      (resolved) => emit(call, resolved, subscriber, endStep),
      (error: unknown) => emit(call, new Thrown(error), subscriber, endStep),
    );
  });
}

class Thrown {
  constructor(readonly error: unknown) {}
}

function emit(call: Call, value: unknown, subscriber: Subscriber<unknown>, endStep: () => void): void {
  const { work } = call;
  const isSeries = isObservable(value) || isAsyncIterable(value);
  // Set before the step ends, so that a waiting `kill` knows that a result is on its way.
  if (!isSeries && !subscriber.closed) work.finished = !(value instanceof Thrown && work.ended);
  void runLoggingFaults(`Teardown of ${call.fn.definition.name}`, () => {
    if (isObservable(value)) {
      if (!work.ended && !subscriber.closed) observe(work, value, subscriber);
    } else if (isAsyncIterable(value)) {
      return iterate(call, value, subscriber);
    } else {
      endStep();
      if (value instanceof Thrown) fail(call, value.error, subscriber);
      else finish(work, value, subscriber);
    }
    return undefined;
  });
  if (isSeries) endStep();
}

function isAsyncIterable(value: unknown): value is AsyncIterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.asyncIterator in value;
}

function finish(work: Work, value: unknown, subscriber: Subscriber<unknown>): void {
  work.returned = true;
  subscriber.next(value);
  subscriber.complete();
}

function fail(call: Call, error: unknown, subscriber: Subscriber<unknown>): void {
  const { work } = call;
  if (!work.ended && !subscriber.closed) {
    work.finished = true;
    return subscriber.error(error);
  }
  if (!isEchoOfStop(error, work) && !intendedError(error))
    logFault(`${call.fn.definition.name} failed after it was stopped`, error);
}

/** How `fetch`, axios, timers and Node's streams report that they were aborted. */
function isEchoOfStop(error: unknown, work: Work): boolean {
  const { name, code, cause } = (error ?? {}) as Partial<NodeJS.ErrnoException>;
  if (name === 'AbortError' || name === 'CanceledError' || code === 'ERR_STREAM_PREMATURE_CLOSE') return true;
  return cause !== undefined && cause === work.reason;
}

function observe(work: Work, source: Observable<unknown>, subscriber: Subscriber<unknown>): void {
  const link = (subscription: Unsubscribable): void => {
    subscriber.add(subscription);
    work.addSource(() => subscription.unsubscribe());
  };
  subscribeLinked(source, link, {
    next: (value) => subscriber.next(value),
    error: (error: unknown) => {
      work.finished = true;
      subscriber.error(error);
    },
    complete: () => {
      work.finished = true;
      subscriber.complete();
    },
  });
}

async function iterate(call: Call, iterable: AsyncIterable<unknown>, subscriber: Subscriber<unknown>): Promise<void> {
  const { work, output } = call;
  const endStep = work.beginStep();
  let close = (): void => undefined;
  try {
    const iterator = iterable[Symbol.asyncIterator]();
    let isOpen = true;
    let wake = (): void => undefined;
    close = () => {
      if (!isOpen) return;
      isOpen = false;
      wake();
      closeIterator(call, iterable, iterator);
    };
    work.addSource(close);
    subscriber.add(close);
    let busySince = performance.now();
    while (!work.ended && !subscriber.closed) {
      const step = await iterator.next();
      if (step.done) {
        // An iterator that was closed says "done" too; only a return value shows that it finished anyway.
        if (work.ended && step.value === undefined) return;
        isOpen = false;
        work.finished = true;
        return step.value === undefined ? subscriber.complete() : finish(work, step.value, subscriber);
      }
      if (!work.ended) subscriber.next(step.value);
      const paused = typeof output === 'object' ? output.whenReady() : undefined;
      if (paused || performance.now() - busySince > LONGEST_BUSY_STRETCH) {
        await new Promise<void>((resolve) => {
          wake = resolve;
          if (paused && isOpen) void paused.then(() => setImmediate(resolve));
          else setImmediate(resolve);
        });
        busySince = performance.now();
      }
    }
  } catch (error) {
    fail(call, error, subscriber);
  } finally {
    close();
    endStep();
  }
}

function closeIterator(call: Call, iterable: AsyncIterable<unknown>, iterator: AsyncIterator<unknown>): void {
  const endStep = call.work.beginStep();
  void runLoggingFaults(`Closing the iterator of ${call.fn.definition.name}`, async () => {
    try {
      // `return()` queues behind a pending `next()`, which on an idle Node stream would be forever.
      (iterable as { destroy?: () => void }).destroy?.();
      await iterator.return?.();
    } finally {
      endStep();
    }
  });
}
