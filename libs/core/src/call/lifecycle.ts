import type { Unsubscribable } from 'rxjs';
import { ForrstError, type CancelMode } from '../../../protocol/src';
import { logFault, runLoggingFaults } from '../support/log';
import { inSequence, andThen } from '../support/maybe-promise';
import type { Sink } from '../support/sink';
import type { Outcome, StopCause } from './outcome';
import { StrandedSubscribers } from './stranded-subscribers';
import type { Work } from './work';

/**
 * Decides, once, how a call ends. A call has two ends, which may lie far apart: it is *answered* when its caller gets
 * an outcome, and *settled* when its work has really stopped and what was held for it is released.
 * The *inner chain* is everything from the guards to the method.
 */
export class Lifecycle {
  stopped: { reason: ForrstError; cause: StopCause } | undefined;
  /** The result is wanted even if the caller leaves, or the work finishes after being stopped. */
  outlivesCaller = false;
  committed = false;

  private decided = false;
  private answered = false;
  private innerChain: Unsubscribable | undefined;
  private innerChainEnded = false;
  private settled = false;
  private releases: (() => unknown)[] | undefined;
  /** The answer that waits for the work to settle. */
  private withheld: Outcome | undefined;
  private graceTimer: NodeJS.Timeout | undefined;
  private subscribers: StrandedSubscribers | undefined;

  constructor(
    private readonly work: Work,
    private readonly rules: { readonly interruptible: boolean; readonly label: string },
    private readonly gracePeriod: number,
    /** Receives the outcome; replaced by `enter`, so that it passes back through the outer extensions. */
    private deliver: (outcome: Outcome) => void,
    private readonly onSettled: () => void,
  ) {}

  /** Returns false if the inner chain must not run: the call has ended, or has been here before. */
  enter(innerChain: Unsubscribable, deliver: (outcome: Outcome) => void): boolean {
    if (this.innerChain || this.innerChainEnded) return false;
    this.innerChain = innerChain;
    this.deliver = deliver;
    return true;
  }

  /** Registers what to release once the work has really stopped. The last registered runs first. */
  holdUntilSettled(release: () => unknown): void {
    if (this.settled) void this.runRelease(release);
    else (this.releases ??= []).push(release);
  }

  /** Sees to it that a subscriber of `next.handle()` is not left waiting when the call has settled. */
  watch(subscriber: Sink, outlet?: Sink): void {
    (this.subscribers ??= new StrandedSubscribers()).add(subscriber, outlet);
    if (this.settled) this.dismissSubscribers();
  }

  /** Makes every later stop too late. Returns false if one came first. */
  commit(): boolean {
    if (this.stopped || this.answered) return false;
    this.decided = this.committed = true;
    return true;
  }

  /** The inner chain has ended by itself. */
  conclude(outcome: Outcome): void {
    const { stopped } = this;
    this.decided = true;
    const final = stopped && outcome.error ? { error: stopped.reason } : outcome;
    // Ending the chain may settle the call at once, and a waiting `kill` must then give this outcome.
    if (this.withheld) this.withheld = final;
    this.endInnerChain();
    // A caller who is told "done" may at once ask for the lock that this call held.
    const isWorkOver = this.work.finished || !this.work.isAwaiting;
    const mustWait = stopped !== undefined || (this.releases !== undefined && isWorkOver);
    if (mustWait) this.answerWhenSettled(final);
    else this.answer(final);
  }

  /** Returns the mode applied, or undefined if the outcome was already decided. */
  stop(reason: ForrstError, cause: StopCause, requested: CancelMode): CancelMode | undefined {
    if (this.decided) return undefined;
    const mode = this.rules.interruptible ? requested : 'skip';
    const outcome = { error: (this.stopped ??= { reason, cause }).reason };
    if (mode === 'kill') {
      this.answerWhenSettled(outcome);
      this.tearDown(outcome.error, true);
      return mode;
    }
    this.decided = true;
    if (mode === 'killnowait' || !this.work.started) this.tearDown(outcome.error, this.outlivesCaller);
    this.answer(outcome);
    return mode;
  }

  callerLeft(): void {
    if (this.decided || this.outlivesCaller) return;
    this.stop(new ForrstError('CANCELLED', 'The caller disconnected'), 'disconnect', 'killnowait');
  }

  /** Like `stop`, but also reaches work that an earlier `skip` left running. */
  shutDown(reason: ForrstError): void {
    this.stop(reason, 'shutdown', 'killnowait');
    if (this.stopped && this.rules.interruptible) this.tearDown(reason, this.outlivesCaller);
  }

  /** The reply is on its way. If an outer extension gave it, nothing inside is wanted any more. */
  close(): void {
    if (this.answered) return;
    this.decided = this.answered = true;
    clearTimeout(this.graceTimer);
    this.endInnerChain();
  }

  private tearDown(reason: ForrstError, awaitsLateResult: boolean): void {
    this.work.end(reason);
    if (!awaitsLateResult) return this.endInnerChain();
    this.work.whenIdle(() => {
      if (!this.work.finished) this.endInnerChain();
    });
  }

  private endInnerChain(): void {
    if (this.innerChainEnded) return;
    this.innerChainEnded = true;
    const { work, innerChain } = this;
    try {
      innerChain?.unsubscribe();
    } catch (error) {
      logFault(`Teardown of ${this.rules.label} failed`, error);
    }
    if (!work.started || (work.finished && !work.hasOpenRuns)) work.end();
    else if (!this.rules.interruptible) work.whenIdle(() => work.end());
    else if (!work.ended) work.abandon(endedEarly());
    work.whenIdle(() => this.settle());
  }

  private settle(): void {
    if (this.releases?.length) {
      const released = inSequence(this.releases.splice(0).reverse(), (release) => this.runRelease(release));
      return void andThen(released, () => this.settle());
    }
    this.settled = true;
    if (this.withheld) this.answer(this.withheld);
    this.dismissSubscribers();
    this.onSettled();
  }

  private dismissSubscribers(): void {
    this.subscribers?.dismiss(() => this.stopped?.reason ?? this.work.reason ?? endedEarly(), this.rules.label);
  }

  private runRelease(release: () => unknown): Promise<void> | undefined {
    return runLoggingFaults(`A release after ${this.rules.label}`, release);
  }

  private answerWhenSettled(outcome: Outcome): void {
    if (this.answered) return;
    if (this.settled) return this.answer(outcome);
    this.withheld = outcome;
    this.graceTimer ??= setTimeout(() => this.answer(this.withheld ?? outcome), this.gracePeriod);
  }

  private answer(outcome: Outcome): void {
    if (this.answered) return;
    this.decided = this.answered = true;
    clearTimeout(this.graceTimer);
    this.deliver(outcome);
  }
}

function endedEarly(): ForrstError {
  return new ForrstError('CANCELLED', 'The call ended before its work did');
}
