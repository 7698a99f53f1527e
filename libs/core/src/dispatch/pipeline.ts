import { AsyncResource } from 'node:async_hooks';
import { Observable, Subscription, type Observer, type Subscriber } from 'rxjs';
import type { Call } from '../call/call';
import { Lifecycle } from '../call/lifecycle';
import type { Outcome } from '../call/outcome';
import { toForrstError } from '../call/to-forrst-error';
import type { ResolvedOptions } from '../config/options-schema';
import { validateOptions } from '../extension/negotiate';
import { runExtensions } from '../extension/run-extensions';
import { runGuards } from '../nest/guards';
import { failThroughFilters, invoke } from '../nest/invoke';
import type { NestBinding } from '../nest/nest-binder';
import { andThen, attempt, type MaybePromise } from '../support/maybe-promise';
import { subscribeAfter } from '../support/subscribe-after';
import { subscribeLinked } from '../support/subscribe-linked';
import { shuttingDown, type CallTracker } from './call-tracker';
import { Identifier } from './identifier';

/** Takes a call through its stages: outer extensions, guards, inner extensions, and Nest's pipeline to the method. */
export class Pipeline {
  private readonly identifier: Identifier;

  constructor(
    private readonly options: ResolvedOptions,
    private readonly tracker: CallTracker,
  ) {
    this.identifier = new Identifier(options);
  }

  /** Calls `onOutcome` exactly once, and `onSettled` once the work has really stopped. */
  run(call: Call, onOutcome: (outcome: Outcome) => void, onSettled?: () => void): void {
    const { interruptible, label } = call.fn.definition;
    let outerChain: Subscription | undefined;
    let isOver = false;
    const finish = (outcome: Outcome): void => {
      if (isOver) return;
      isOver = true;
      call.lifecycle.close();
      onOutcome(outcome);
      outerChain?.unsubscribe();
    };
    call.lifecycle = new Lifecycle(
      call.work,
      { interruptible, label, gracePeriod: this.options.gracePeriod },
      finish,
      () => {
        this.tracker.remove(call);
        onSettled?.();
      },
    );
    this.tracker.add(call);

    let result: unknown = null;
    new Observable((subscriber) => {
      outerChain = subscriber;
      subscribeAfter(
        subscriber,
        () =>
          call.declarations.length > 0
            ? validateOptions(call.declarations, this.options.limits.maxValidationErrors)
            : undefined,
        () => {
          call.negotiated = true;
          return runExtensions(call, call.fn.extensions.outer, () => this.gate(call));
        },
      );
    }).subscribe({
      next: (value) => (result = value),
      error: (error: unknown) => finish({ error: toForrstError(error, label) }),
      complete: () => finish({ result }),
    });
  }

  /** The lifecycle sits here, so that a stop unsubscribes everything inside and reaches the outer stages as an error. */
  private gate(call: Call): Observable<unknown> {
    return new Observable((subscriber) => {
      const { lifecycle } = call;
      const innerChain = new Subscription();
      const isFirstEntry = lifecycle.enter(innerChain, ({ result, error }) => {
        if (error) return subscriber.error(error);
        subscriber.next(result);
        subscriber.complete();
      });
      if (!isFirstEntry)
        return subscriber.error(new Error('A stage before the guards may subscribe to next.handle() only once'));
      if (this.tracker.isDraining && !call.deferred && !call.fn.definition.builtIn?.essential) {
        return lifecycle.conclude({ error: shuttingDown() });
      }
      const inside = new Observable((inner) => this.guard(call, inner));
      subscribeLinked(inside, (subscription) => innerChain.add(subscription), concludeFrom(call));
    });
  }

  private guard(call: Call, subscriber: Subscriber<unknown>): void {
    const proceed = (binding: NestBinding): MaybePromise<void> =>
      andThen(call.deferred ? undefined : this.authorise(call, binding), () => {
        if (subscriber.closed) return;
        const method = (): Observable<unknown> => invoke(call, binding, this.options.limits.maxResponseBytes);
        runExtensions(call, call.fn.extensions.inner, method).subscribe(subscriber);
      });
    void attempt(
      () =>
        andThen(call.fn.bind(call.origin.request), (binding) => {
          call.binding = binding;
          if (binding.globalGuards.length + binding.ownGuards.length === 0) return proceed(binding);
          // A guard's `enterWith` must not outlast this call on a keep-alive connection.
          return new AsyncResource('ForrstGuards').runInAsyncScope(proceed, undefined, binding);
        }),
      (exception) => failThroughFilters(call, exception, subscriber),
    );
  }

  private authorise(call: Call, binding: NestBinding): MaybePromise<void> {
    const { request } = call.origin;
    return andThen(runGuards(call, binding.globalGuards), () => {
      const hadUser = Boolean(request.user);
      return andThen(runGuards(call, binding.ownGuards), () =>
        this.identifier.identify(call, !hadUser && Boolean(request.user)),
      );
    });
  }
}

/** Passes a stream's chunks to its sink, and ends the call with the final value. */
function concludeFrom(call: Call): Observer<unknown> {
  const { work, lifecycle, fn } = call;
  // An async interceptor may still be passing on chunks after the method has returned, so only the last value is final.
  let held: [unknown] | undefined;
  const flush = (): void => {
    const { output } = call;
    const chunk = held;
    held = undefined;
    if (!chunk || typeof output !== 'object') return;
    try {
      output.chunk(chunk[0]);
    } catch (error) {
      lifecycle.stop(toForrstError(error, fn.definition.label), 'fault', 'killnowait');
    }
  };
  const isChunk = (): boolean => typeof call.output === 'object' && work.started && !work.returned;
  return {
    next(value) {
      flush();
      held = [value];
      if (isChunk()) flush();
    },
    error: (error: unknown) => lifecycle.conclude({ error: toForrstError(error, fn.definition.label) }),
    complete() {
      if (isChunk()) flush();
      lifecycle.conclude({ result: held?.[0] ?? null });
    },
  };
}
