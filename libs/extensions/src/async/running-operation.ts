import type { BackgroundRun, BackgroundRunOptions, DeferredCall, Outcome, StopCause } from '../../../core/src';
import { ForrstError, type Progress } from '../../../protocol/src';
import { isFinal } from '../mechanisms/deferred-work/work-record';
import { refusalJudge } from '../mechanisms/storage/backend-failure';
import { currentStep, insideStep } from './current-step';
import { mayRerun, type Operation } from './operation';
import { RunJournal } from './run-journal';
import { Suspensions } from './suspensions';
import type { Workplace } from './workplace';

/** Shortest time, in milliseconds, between two writes of progress. */
const PROGRESS_INTERVAL = 50;
/** Characters of a progress message, so that the status fits around the largest result. */
const LONGEST_MESSAGE = 8000;

/** One operation on the node that runs it. It follows the stored record, which any node may change. */
export class RunningOperation {
  /** Resolves when the operation stops taking up a place in the queue: it has suspended, or its work has stopped. */
  readonly yielded: Promise<void>;
  private markYielded!: () => void;
  private readonly journal: RunJournal | undefined;
  private readonly suspensions: Suspensions;
  private run: BackgroundRun | undefined;
  private stepsInProgress = 0;
  private onStepsEnded: (() => void) | undefined;
  private waitsForSteps = true;
  private progress: Progress | undefined;
  private progressTimer: NodeJS.Timeout | undefined;
  private isSavingProgress = false;
  private isOver = false;

  constructor(
    private readonly operation: Operation,
    private readonly workplace: Workplace,
    private releaseSlot: () => void,
  ) {
    const { store, endings, settings } = workplace;
    this.yielded = new Promise((resolve) => (this.markYielded = resolve));
    this.progress = operation.progress;
    this.journal = mayRerun(operation) ? new RunJournal(operation, store, endings, settings) : undefined;
    this.suspensions = new Suspensions(operation, workplace, this.journal, {
      pause: (members, isAnswered) => this.pause(members, isAnswered),
      proceed: () => this.proceed(),
    });
  }

  get hasOutcome(): boolean {
    return this.isOver;
  }

  /** Resolves with whether the outcome could be stored. */
  async execute(call: DeferredCall, now: number): Promise<boolean> {
    const { endings } = this.workplace;
    const { journal, operation } = this;
    const { timeout, startedAt = now } = operation;
    const timeLimit = startedAt + timeout - now;
    if (timeLimit <= 0) {
      this.yieldSlot();
      await endings.persist(`Discarding ${operation.id}`, () => this.workplace.runtime.discard(call));
      return this.record({ error: endings.timedOut(timeout) }, 'deadline');
    }
    const options: BackgroundRunOptions = {
      survivesShutdown: journal !== undefined,
      onProgress: (progress) => this.report(progress),
      onSuspend: (prompt, ctx) => this.suspensions.ask(prompt, ctx, currentStep()),
      onStep: journal && ((name, perform) => this.step(journal, name, perform)),
    };
    const run = (this.run = endings.run(call, { ...options, timeLimit }, timeout));
    void run.settled.then(() => this.yieldSlot());
    const outcome = await run.outcome;
    this.isOver = true;
    this.suspensions.close();
    clearTimeout(this.progressTimer);
    return this.record(outcome, run.stoppedBy);
  }

  /** Instead of `execute`, for an operation that was cancelled while it was being claimed. */
  forgo(cancelled: Operation): Promise<boolean> {
    const { endings } = this.workplace;
    this.yieldSlot();
    return endings.persist(`Wrapping up ${cancelled.id}`, () => endings.wrapUp(cancelled, true));
  }

  /** Acts on a state of the record. `undefined` means that the record is gone. */
  follow(stored: Operation | undefined): void {
    if (stored && stored.revision < this.operation.revision) return;
    if (!stored || isFinal(stored) || !this.isMine(stored)) {
      this.run?.stop(new ForrstError('CANCELLED', 'The operation was cancelled'), 'cancel');
    } else this.suspensions.follow(stored);
  }

  /** Nothing is gained by waiting for a suspended operation. */
  stopIfSuspended(reason: ForrstError): void {
    if (this.suspensions.isOpen) this.run?.stop(reason, 'shutdown');
  }

  /** The grace period is over: hand the operation back, even if a step has not ended. */
  stopWaitingForSteps(): void {
    this.waitsForSteps = false;
    this.onStepsEnded?.();
  }

  private isMine({ node, runsLeft, requeues }: Operation): boolean {
    const { operation } = this;
    return node === this.workplace.node && runsLeft === operation.runsLeft && requeues === operation.requeues;
  }

  private change(members: Partial<Operation>): Promise<unknown> {
    return this.workplace.store.change(this.operation.id, (current) =>
      this.isMine(current) ? { ...members, progress: this.progress } : undefined,
    );
  }

  yieldSlot(): void {
    this.releaseSlot();
    this.markYielded();
  }

  private report({ current, total, message }: Progress): void {
    const isLong = typeof message === 'string' && message.length > LONGEST_MESSAGE;
    this.progress = { current, total, message: isLong ? `${message.slice(0, LONGEST_MESSAGE)}…` : message };
    if (!this.isSavingProgress) void this.saveProgress();
  }

  private async saveProgress(): Promise<void> {
    const saved = this.progress;
    this.isSavingProgress = true;
    // The next report, or the outcome, makes up for one that is lost.
    await this.change({}).catch(() => undefined);
    if (this.isOver) return;
    this.progressTimer = setTimeout(() => {
      this.isSavingProgress = false;
      if (this.progress !== saved) void this.saveProgress();
    }, PROGRESS_INTERVAL);
  }

  private async step(journal: RunJournal, name: string, perform: () => Promise<unknown>): Promise<unknown> {
    const { runtime, backend } = this.workplace;
    const [key, what] = [`step:${name}`, `The step ${JSON.stringify(name)}`];
    const earlier = await journal.find(key, what);
    if (earlier) return earlier.value;
    // The place between two steps is the best one to change nodes.
    if (runtime.closing.aborted && !backend.isPrivate && this.stepsInProgress === 0)
      this.run?.stop(runtime.closing.reason as ForrstError, 'shutdown');
    this.stepsInProgress++;
    try {
      return (await journal.add({ key, value: await insideStep(name, perform) }, what)).value;
    } finally {
      if (--this.stepsInProgress === 0) this.onStepsEnded?.();
    }
  }

  private pause(members: Partial<Operation>, isAnswered: (stored: Operation) => boolean): void {
    const { endings, store, runtime } = this.workplace;
    const { id } = this.operation;
    const judge = refusalJudge(() => this.change({}));
    const refuse = async (fault: unknown): Promise<void> => {
      const message = `The prompt could not be stored${await judge(fault)}`;
      this.run?.stop(new ForrstError('INTERNAL_ERROR', message, { retryable: false }), 'cancel');
    };
    this.yieldSlot();
    const announced = endings.persist(`Suspending ${id}`, () =>
      store
        .change(id, (current) =>
          this.isMine(current) && !isAnswered(current) ? { ...members, progress: this.progress } : undefined,
        )
        .catch(refuse),
    );
    if (runtime.closing.aborted) void announced.then(() => this.stopIfSuspended(runtime.closing.reason as ForrstError));
  }

  private async proceed(): Promise<void> {
    this.releaseSlot = await this.workplace.slots.take({ first: true });
    if (this.isOver) this.releaseSlot();
  }

  private async record({ result, error }: Outcome, stoppedBy: StopCause | undefined): Promise<boolean> {
    const { endings, keeper, node } = this.workplace;
    const { id } = this.operation;
    if (error && stoppedBy === 'shutdown') {
      // A step that ends within the grace period is stored, and must not have begun on another node by then.
      if (this.stepsInProgress > 0 && this.waitsForSteps)
        await new Promise<void>((resolve) => (this.onStepsEnded = resolve));
      return endings.persist(`Handing back ${id}`, () => keeper.handBack(id, node, error));
    }
    await this.journal?.close();
    const ending: Partial<Operation> = error
      ? { status: 'failed', errors: error.errors, ...(stoppedBy === 'deadline' && { timedOut: true }) }
      : { status: 'completed', result };
    return endings.record(
      id,
      (stored) => this.isMine(stored),
      (endedAt) => ({ ...ending, progress: this.progress, endedAt }),
    );
  }
}
