import type { Unsubscribable } from 'rxjs';
import { ForrstError, type CancelMode } from '../../../protocol/src';
import { logFault, runLoggingFaults } from '../../../support/src/log';
import { andThen, inSequence } from '../../../support/src/maybe-promise';
import type { Outcome, StopCause } from '../extension/outcome';
import type { Sink } from '../support/sink';
import { StrandedSubscribers } from './stranded-subscribers';
import type { Work } from './work';

/** `decided`: a stop is too late, though the answer may still wait for the work. */
type AnswerState = 'open' | 'decided' | 'answered';

/** Of the *inner chain*, which is everything from the guards to the method. `ending`: unsubscribed, but work may go on. */
type ChainState = 'ahead' | 'running' | 'ending' | 'settled';

/**
 * Decides, once, how a call ends. A call has two ends, which may lie far apart: it is *answered* when its caller gets
 * an outcome, and *settled* when its work has really stopped and what was held for it is released.
 */
export class Lifecycle {
  stopped: { reason: ForrstError; cause: StopCause } | undefined;
  /** The result is wanted even if the caller leaves, or the work finishes after being stopped. */
  outlivesCaller = false;
  /** It was `commit` that decided. */
  committed = false;

  private answer: AnswerState = 'open';
  private chain: ChainState = 'ahead';
  private innerChain: Unsubscribable | undefined;
  private deliver!: (outcome: Outcome) => void;
  private onSettled!: () => void;
  private releases: (() => unknown)[] | undefined;
  /** The answer that waits for the work to settle. */
  private withheld: Outcome | undefined;
  private graceTimer: NodeJS.Timeout | undefined;
  private subscribers: StrandedSubscribers | undefined;

  constructor(
    private readonly work: Work,
    private readonly rules: { readonly interruptible: boolean; readonly label: string },
    private readonly gracePeriod: number,
  ) {}

  /** `deliver` receives the outcome, until `enter` replaces it so that the outcome passes the outer extensions. */
  begin(deliver: (outcome: Outcome) => void, onSettled: () => void): void {
    this.deliver = deliver;
    this.onSettled = onSettled;
  }

  /** Returns false if the inner chain must not run: the call has ended, or has been here before. */
  enter(innerChain: Unsubscribable, deliver: (outcome: Outcome) => void): boolean {
    if (this.chain !== 'ahead') return false;
    this.chain = 'running';
    this.innerChain = innerChain;
    this.deliver = deliver;
    return true;
  }

  /** Registers what to release once the work has really stopped. The last registered runs first. */
  holdUntilSettled(release: () => unknown): void {
    if (this.chain === 'settled') void this.runRelease(release);
    else (this.releases ??= []).push(release);
  }

  /** Sees to it that a subscriber of `next.handle()` is not left waiting when the call has settled. */
  watch(subscriber: Sink, outlet?: Sink): void {
    (this.subscribers ??= new StrandedSubscribers()).add(subscriber, outlet);
    if (this.chain === 'settled') this.dismissSubscribers();
  }

  /** Makes every later stop too late. Returns false if one came first. */
  commit(): boolean {
    if (this.stopped || this.answer === 'answered') return false;
    this.decide();
    this.committed = true;
    return true;
  }

  /** The inner chain has ended by itself. */
  conclude(outcome: Outcome): void {
    const { stopped } = this;
    this.decide();
    const final = stopped && outcome.error ? { error: stopped.reason } : outcome;
    // Ending the chain may settle the call at once, and a waiting `kill` must then give this outcome.
    if (this.withheld) this.withheld = final;
    this.endInnerChain();
    // A caller who is told "done" may at once ask for the lock that this call held.
    const isWorkOver = this.work.finished || !this.work.isAwaiting;
    const mustWait = stopped !== undefined || (this.releases !== undefined && isWorkOver);
    if (mustWait) this.answerWhenSettled(final);
    else this.give(final);
  }

  /** Returns the mode applied, or undefined if the outcome was already decided. */
  stop(reason: ForrstError, cause: StopCause, requested: CancelMode): CancelMode | undefined {
    if (this.answer !== 'open') return undefined;
    const mode = this.rules.interruptible ? requested : 'skip';
    const outcome = { error: (this.stopped ??= { reason, cause }).reason };
    if (mode === 'kill') {
      this.answerWhenSettled(outcome);
      this.tearDown(outcome.error, true);
      return mode;
    }
    this.decide();
    if (mode === 'killnowait' || !this.work.started) this.tearDown(outcome.error, this.outlivesCaller);
    this.give(outcome);
    return mode;
  }

  callerLeft(): void {
    if (this.answer !== 'open' || this.outlivesCaller) return;
    this.stop(new ForrstError('CANCELLED', 'The caller disconnected'), 'disconnect', 'killnowait');
  }

  /** Like `stop`, but also reaches work that an earlier `skip` left running. */
  shutDown(reason: ForrstError): void {
    this.stop(reason, 'shutdown', 'killnowait');
    if (this.stopped && this.rules.interruptible) this.tearDown(reason, this.outlivesCaller);
  }

  /** The reply is on its way. If an outer extension gave it, nothing inside is wanted any more. */
  close(): void {
    if (this.answer === 'answered') return;
    this.answer = 'answered';
    clearTimeout(this.graceTimer);
    this.endInnerChain();
  }

  private decide(): void {
    if (this.answer === 'open') this.answer = 'decided';
  }

  private tearDown(reason: ForrstError, awaitsLateResult: boolean): void {
    this.work.end(reason);
    if (!awaitsLateResult) return this.endInnerChain();
    this.work.whenIdle(() => {
      if (!this.work.finished) this.endInnerChain();
    });
  }

  private endInnerChain(): void {
    if (this.chain === 'ending' || this.chain === 'settled') return;
    this.chain = 'ending';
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
    this.chain = 'settled';
    if (this.withheld) this.give(this.withheld);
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
    if (this.answer === 'answered') return;
    if (this.chain === 'settled') return this.give(outcome);
    this.withheld = outcome;
    this.graceTimer ??= setTimeout(() => this.give(this.withheld ?? outcome), this.gracePeriod);
  }

  private give(outcome: Outcome): void {
    if (this.answer === 'answered') return;
    this.answer = 'answered';
    clearTimeout(this.graceTimer);
    this.deliver(outcome);
  }
}

function endedEarly(): ForrstError {
  return new ForrstError('CANCELLED', 'The call ended before its work did');
}
