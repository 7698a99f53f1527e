import {
  toJsonValue,
  type BackgroundRun,
  type DeferredCall,
  type ForrstRuntime,
  type Outcome,
  type StopCause,
} from '../../../core/src';
import { ForrstError, type Progress } from '../../../protocol/src';
import { isFinal } from '../mechanisms/deferred-work/work-record';
import { Masking } from '../mechanisms/facts/call-facts';
import type { Operation } from './operation';
import type { OperationEndings } from './operation-endings';
import type { OperationStore } from './operation-store';
import type { Slots } from './slots';

/** Shortest time, in milliseconds, between two writes of progress. */
const PROGRESS_INTERVAL = 50;

export interface Workplace {
  node: string;
  store: OperationStore;
  endings: OperationEndings;
  runtime: ForrstRuntime;
  slots: Slots;
  /** Throws if no further operation may be suspended. */
  checkRoomToSuspend(): void;
}

/** One operation on the node that runs it. It follows the stored record, which any node may change. */
export class RunningOperation {
  /** Resolves when the operation stops taking up a place in the queue: it has suspended, or its work has stopped. */
  readonly yielded: Promise<void>;
  private markYielded!: () => void;
  private run: BackgroundRun | undefined;
  private turn = 0;
  private resume: ((value: unknown) => void) | undefined;
  private progress: Progress | undefined;
  private progressTimer: NodeJS.Timeout | undefined;
  private isSavingProgress = false;
  private isOver = false;

  constructor(
    private readonly operation: Operation,
    private readonly workplace: Workplace,
    private releaseSlot: () => void,
  ) {
    this.yielded = new Promise((resolve) => (this.markYielded = resolve));
  }

  get hasOutcome(): boolean {
    return this.isOver;
  }

  get isSuspended(): boolean {
    return this.resume !== undefined;
  }

  /** Resolves with whether the outcome could be stored. */
  async execute(call: DeferredCall): Promise<boolean> {
    const { timeout } = this.operation;
    const run = (this.run = this.workplace.endings.run(call, {
      timeLimit: timeout,
      onProgress: (progress) => this.report(progress),
      onSuspend: (prompt, ctx) => this.suspend(ctx.get(Masking)?.fragment(prompt, 'prompt.') ?? prompt, ctx.signal),
    }));
    void run.settled.then(() => this.yieldSlot());
    const outcome = await run.outcome;
    this.isOver = true;
    this.resume = undefined;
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
    } else if (stored.resumption?.turn === this.turn) {
      this.resume?.(stored.resumption.value);
    }
  }

  /** Nothing is gained by waiting for a suspended operation. */
  stopIfSuspended(reason: ForrstError): void {
    if (this.isSuspended) this.run?.stop(reason, 'shutdown');
  }

  private isMine({ node, runsLeft }: Operation): boolean {
    return node === this.workplace.node && runsLeft === this.operation.runsLeft;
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
    this.progress = { current, total, message };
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

  private async suspend(prompt: unknown, signal: AbortSignal): Promise<unknown> {
    const { endings, runtime, slots } = this.workplace;
    signal.throwIfAborted();
    if (this.isSuspended || this.isOver)
      throw new Error('ctx.suspend needs an operation that is running: await each suspension before the next');
    this.workplace.checkRoomToSuspend();
    const suspension = { turn: this.turn + 1, prompt: toJsonValue(prompt) };
    this.turn++;
    const value = await new Promise((resolve, reject) => {
      const abort = (): void => reject(signal.reason as ForrstError);
      signal.addEventListener('abort', abort, { once: true });
      const resume = (sent: unknown): void => {
        this.resume = undefined;
        signal.removeEventListener('abort', abort);
        resolve(sent);
      };
      this.resume = resume;
      this.yieldSlot();
      // A write that seemed to fail may have landed, and been answered since.
      const announce = (current: Operation): Partial<Operation> | undefined =>
        this.isMine(current) && (current.resumption?.turn ?? 0) < suspension.turn
          ? { suspension, resumption: undefined, progress: this.progress }
          : undefined;
      void endings.persist(`Suspending ${this.operation.id}`, () =>
        this.workplace.store.change(this.operation.id, announce),
      );
      if (runtime.closing.aborted) queueMicrotask(() => this.stopIfSuspended(runtime.closing.reason as ForrstError));
    });
    this.releaseSlot = await slots.take({ first: true });
    if (this.isOver) this.releaseSlot();
    signal.throwIfAborted();
    return value;
  }

  private async record({ result, error }: Outcome, stoppedBy: StopCause | undefined): Promise<boolean> {
    const { endings, node } = this.workplace;
    const { id } = this.operation;
    if (error && stoppedBy === 'shutdown') {
      return endings.persist(`Handing back ${id}`, () => endings.interrupt(id, node, error, { holdsNothing: true }));
    }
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
