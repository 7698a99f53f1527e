import { AsyncResource } from 'node:async_hooks';
import type { ForrstError } from '../../../protocol/src';
import { runLoggingFaults } from '../../../support/src/log';

type TeardownCallback = (reason: ForrstError | undefined) => unknown;

/** One run of the method. An interceptor's `retry()` makes several. */
export interface Run {
  /** Until it has come to its own end. */
  isOpen: boolean;
}

/**
 * What a call's method has set in motion. It is reached directly, not through the chain of subscriptions,
 * so teardown also works behind an interceptor that does not forward unsubscription.
 */
export class Work {
  started = false;
  /** The method's last word, a value or an error, has been passed on. */
  finished = false;
  /** The latest emission is the method's return value rather than one of a series. */
  returned = false;
  ended = false;
  reason: ForrstError | undefined;
  latestRun: Run | undefined;

  private controller: AbortController | undefined;
  private scope: AsyncResource | undefined;
  private sources: (() => void)[] | undefined;
  /** Each with the run that had begun last when it was registered. */
  private callbacks: { callback: TeardownCallback; run: Run | undefined }[] | undefined;
  private idleListeners: (() => void)[] | undefined;
  private openRuns = 0;
  private stopsOnlyOpenRuns = false;
  private pendingSteps = 0;
  private pendingCleanups = 0;

  constructor(private readonly label: string) {}

  get signal(): AbortSignal {
    if (!this.controller) {
      this.controller = new AbortController();
      if (this.reason) this.controller.abort(this.reason);
    }
    return this.controller.signal;
  }

  /** Whether the method itself is still awaiting something. */
  get isAwaiting(): boolean {
    return this.pendingSteps > 0;
  }

  get hasOpenRuns(): boolean {
    return this.openRuns > 0;
  }

  beginRun(): Run {
    this.started = true;
    this.finished = this.returned = false;
    this.openRuns++;
    return (this.latestRun = { isOpen: true });
  }

  closeRun(run: Run): void {
    if (run.isOpen) this.openRuns--;
    run.isOpen = false;
  }

  /** Closes a run whose last word is about to be passed on. */
  finishRun(run: Run): void {
    this.closeRun(run);
    this.finished = true;
  }

  /** Registers the function that stops an Observable or iterator of the method's. */
  addSource(stop: () => void): void {
    this.rememberScope();
    (this.sources ??= []).push(stop);
  }

  onTeardown(callback: TeardownCallback): void {
    this.rememberScope();
    if (this.ended) this.runCallback(callback, this.reason);
    else (this.callbacks ??= []).push({ callback, run: this.latestRun });
  }

  /** Counts the work as running until `endStep`. */
  beginStep(): void {
    this.pendingSteps++;
  }

  endStep(): void {
    this.pendingSteps--;
    this.notifyIfIdle();
  }

  /** Ends the work once. With a reason this is a stop, and the signal aborts. */
  end(reason?: ForrstError): void {
    if (this.ended) return;
    this.ended = true;
    this.reason = reason;
    this.pendingCleanups++;
    // Teardown code sees its own call's AsyncLocalStorage stores, not those of the call that cancelled it.
    if (this.scope) this.scope.runInAsyncScope(() => this.tearDown());
    else if (reason) this.controller?.abort(reason);
    this.pendingCleanups--;
    this.notifyIfIdle();
  }

  /** Stops what the call no longer waits for. If one run has given the outcome, only the others' callbacks get the reason. */
  abandon(reason: ForrstError): void {
    this.stopsOnlyOpenRuns = this.finished;
    this.end(reason);
  }

  /** Calls `listener` once no promise, iterator or teardown callback of the method is pending. */
  whenIdle(listener: () => void): void {
    if (this.pendingSteps + this.pendingCleanups === 0) listener();
    else (this.idleListeners ??= []).push(listener);
  }

  private tearDown(): void {
    // Sources go first: one that completes on abort must not pass for work that finished.
    for (const stop of this.sources ?? []) void runLoggingFaults(`Teardown of ${this.label}`, stop);
    if (this.reason) this.controller?.abort(this.reason);
    for (const { callback, run } of this.callbacks?.reverse() ?? [])
      this.runCallback(callback, this.stopsOnlyOpenRuns && !run?.isOpen ? undefined : this.reason);
    this.sources = this.callbacks = undefined;
  }

  private runCallback(callback: TeardownCallback, reason: ForrstError | undefined): void {
    const pending = runLoggingFaults(`An onTeardown callback of ${this.label}`, () => callback(reason));
    if (!pending) return;
    this.pendingCleanups++;
    void pending.then(() => {
      this.pendingCleanups--;
      this.notifyIfIdle();
    });
  }

  private rememberScope(): void {
    this.scope ??= new AsyncResource('ForrstWork');
  }

  private notifyIfIdle(): void {
    const listeners = this.idleListeners;
    if (!listeners || this.pendingSteps + this.pendingCleanups > 0) return;
    this.idleListeners = undefined;
    for (const listener of listeners) this.whenIdle(listener);
  }
}
