import { AsyncResource } from 'node:async_hooks';
import { andThen, isPromiseLike, type MaybePromise } from '../../../support/src/maybe-promise';
import type { Call } from '../call/call';
import type { NestBinding } from '../call/registered-function';
import type { ResolvedOptions } from '../config/options-schema';
import { validateOptions } from '../extension/negotiate';
import type { Outcome } from '../extension/outcome';
import { runGuards } from '../nest/guards';
import { failThroughFilters, invoke } from '../nest/invoke';
import { setDeclaredHeaders } from '../nest/route-decorators';
import { emitOnly, type Sink } from '../support/sink';
import { Gate } from './call-gate';
import { shuttingDown, type CallTracker } from './call-tracker';
import { InnerEnd, OuterEnd } from './chain-ends';
import { Identifier, userOf } from './identifier';
import { announceExtensions, runExtensions } from './run-extensions';

/** Takes a call through its stages: outer extensions, guards, inner extensions, and Nest's pipeline to the method. */
export class Pipeline {
  private readonly identifier: Identifier;
  private readonly afterOuterStages = this.passGate.bind(this);
  private readonly afterGate = this.bindAndGuard.bind(this);
  private readonly afterInnerStages = this.passToNest.bind(this);

  constructor(
    private readonly options: ResolvedOptions,
    private readonly tracker: CallTracker,
  ) {
    this.identifier = new Identifier(options);
  }

  /** Calls `onOutcome` exactly once, and `onSettled` once the work has really stopped. */
  run(call: Call, onOutcome: (outcome: Outcome) => void, onSettled?: () => void): void {
    const { tracker } = this;
    const end = new OuterEnd(call, onOutcome);
    const entry = tracker.add(call);
    call.lifecycle.begin(
      (outcome) => end.finish(outcome),
      () => {
        tracker.remove(entry);
        onSettled?.();
      },
    );
    try {
      const pending = validateOptions(call.request.declarations, this.options.limits.maxValidationErrors);
      if (!pending) this.enter(call, end);
      else pending.then(() => end.closed || this.enter(call, end)).catch((error: unknown) => end.error(error));
    } catch (error) {
      end.error(error);
    }
  }

  private enter(call: Call, sink: Sink): void {
    call.admission.areOptionsValid = true;
    if (call.request.declarations.length > 0) announceExtensions(call);
    if (call.background?.surround) call.background.surround(new Gate(call, sink, this.runOuterStages.bind(this)));
    else this.runOuterStages(call, sink);
  }

  private runOuterStages(call: Call, sink: Sink): void {
    runExtensions(call, call.request.fn.extensions.outer, this.afterOuterStages, sink);
  }

  /** The lifecycle sits here, so that a stop unsubscribes everything inside and reaches the outer stages as an error. */
  private passGate(call: Call, sink: Sink): void {
    const { lifecycle } = call;
    const end = new InnerEnd(call);
    if (!lifecycle.enter(end, ({ result, error }) => (error ? sink.error(error) : emitOnly(result, sink))))
      return sink.error(new Error('A stage before the guards may subscribe to next.handle() only once'));
    if (this.tracker.phase === 'draining' && !call.background && !call.request.definition.builtIn?.essential)
      return lifecycle.conclude({ error: shuttingDown(false) });
    const { origin, definition } = call.request;
    call.admission.hasSharedUser = Boolean(userOf(origin.request));
    if (origin.admit) origin.admit(definition, new Gate(call, end, this.afterGate));
    else this.bindAndGuard(call, end);
  }

  private bindAndGuard(call: Call, end: Sink): void {
    try {
      const bound = call.request.fn.bind(call.request.origin.request);
      const pending = isPromiseLike(bound)
        ? bound.then((binding) => this.guard(call, binding, end))
        : this.guard(call, bound, end);
      pending?.then(undefined, (exception) => failThroughFilters(call, exception, end));
    } catch (exception) {
      failThroughFilters(call, exception, end);
    }
  }

  private guard(call: Call, binding: NestBinding, sink: Sink): PromiseLike<void> | undefined {
    call.admission.binding = binding;
    let pending: MaybePromise<void>;
    if (call.background) pending = this.admit(call, sink);
    else if (binding.globalGuards.length + binding.ownGuards.length === 0) pending = this.identify(call, sink);
    // A guard's `enterWith` must not outlast this call on a keep-alive connection.
    else pending = new AsyncResource('ForrstGuards').runInAsyncScope(() => this.authorise(call, binding, sink));
    return pending ?? undefined;
  }

  private authorise(call: Call, binding: NestBinding, sink: Sink): MaybePromise<void> {
    const { request } = call.request.origin;
    const hadUser = Boolean(userOf(request));
    return andThen(runGuards(call, binding.globalGuards), () => {
      if (!hadUser && userOf(request)) call.admission.hasSharedUser = true;
      return andThen(runGuards(call, binding.ownGuards), () => this.identify(call, sink));
    });
  }

  private identify(call: Call, sink: Sink): MaybePromise<void> {
    const userIsLocal = !call.admission.hasSharedUser && Boolean(userOf(call.request.origin.request));
    const pending = this.identifier.identify(call, userIsLocal);
    return pending ? pending.then(() => this.admit(call, sink)) : this.admit(call, sink);
  }

  private admit(call: Call, sink: Sink): void {
    if (sink.closed) return;
    const { caller } = call.admission;
    const refusal = caller && call.request.origin.screen?.(() => caller.owner());
    if (refusal) return sink.error(refusal);
    const { headers } = call.admission.binding as NestBinding;
    if (headers.length > 0) setDeclaredHeaders(headers, call.request.origin.response);
    runExtensions(call, call.request.fn.extensions.inner, this.afterInnerStages, sink);
  }

  private passToNest(call: Call, sink: Sink): void {
    invoke(call, call.admission.binding as NestBinding, this.options.limits.maxResponseBytes, sink);
  }
}
