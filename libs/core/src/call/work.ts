import { AsyncResource } from 'node:async_hooks';
import type { ForrstError } from '../../../protocol/src';
import { runLoggingFaults } from '../support/log';

type TeardownCallback = (reason: ForrstError | undefined) => unknown;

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

  private controller: AbortController | undefined;
  private scope: AsyncResource | undefined;
  private sources: (() => void)[] | undefined;
  private callbacks: TeardownCallback[] | undefined;
  private idleListeners: (() => void)[] | undefined;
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

  /** Registers the function that stops an Observable or iterator of the method's. */
  addSource(stop: () => void): void {
    this.rememberScope();
    (this.sources ??= []).push(stop);
  }

  onTeardown(callback: TeardownCallback): void {
    this.rememberScope();
    if (this.ended) this.runCallback(callback);
    else (this.callbacks ??= []).push(callback);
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

  /** Calls `listener` once no promise, iterator or teardown callback of the method is pending. */
  whenIdle(listener: () => void): void {
    if (this.pendingSteps + this.pendingCleanups === 0) listener();
    else (this.idleListeners ??= []).push(listener);
  }

  private tearDown(): void {
    // Sources go first: one that completes on abort must not pass for work that finished.
    for (const stop of this.sources ?? []) void runLoggingFaults(`Teardown of ${this.label}`, stop);
    if (this.reason) this.controller?.abort(this.reason);
    for (const callback of this.callbacks?.reverse() ?? []) this.runCallback(callback);
    this.sources = this.callbacks = undefined;
  }

  private runCallback(callback: TeardownCallback): void {
    const pending = runLoggingFaults(`An onTeardown callback of ${this.label}`, () => callback(this.reason));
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
