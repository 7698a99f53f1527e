import { observerBehind } from '../../../internals/src/rxjs';
import type { ForrstError } from '../../../protocol/src';
import { runLoggingFaults } from '../../../support/src/log';
import { Relay, type Sink } from '../support/sink';

/** An endless `retry()` subscribes again after every error. */
const MOST_DISMISSALS = 100;

/**
 * The subscribers of `next.handle()` that unsubscription may not reach, such as that of `await lastValueFrom(...)`.
 * They get an error once the call has settled, so that their `catch` and `finally` run. Only the innermost are kept:
 * the error passes outwards as a method's would, and nested interceptors clean up in order.
 */
export class StrandedSubscribers {
  private innermost: Sink[] = [];
  private dismissals = 0;

  /** `outlet` takes the output of the stage that subscribed. */
  add(subscriber: Sink, outlet: Sink | undefined): void {
    while (outlet instanceof Relay) outlet = outlet.target;
    this.innermost = this.innermost.filter((sink) => sink !== outlet && !sink.closed);
    this.innermost.push(subscriber);
  }

  /** Waits a moment, for an outcome or an unsubscription that is already on its way. */
  dismiss(reasonOf: () => ForrstError, label: string): void {
    if (++this.dismissals > MOST_DISMISSALS) return;
    void Promise.resolve().then(() => {
      for (const sink of this.innermost.splice(0))
        if (!sink.closed && handlesErrors(sink))
          void runLoggingFaults(`Teardown of ${label}`, () => sink.error(reasonOf()));
    });
  }
}

/** RxJS throws an error that no observer takes, which would let a caller end the process by hanging up. */
function handlesErrors(observer: object): boolean {
  const next = observer instanceof Relay ? observer.target : observerBehind(observer);
  return next ? handlesErrors(next) : typeof Reflect.get(observer, 'error') === 'function';
}
