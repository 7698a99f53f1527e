import { toJsonValue, type ForrstContext } from '../../../core/src';
import { ForrstError } from '../../../protocol/src';
import { logger } from '../../../support/src/log';
import { Masking } from '../mechanisms/facts/call-facts';
import type { Operation } from './operation';
import { QuestionKeys } from './question';
import type { RunJournal } from './run-journal';
import type { Workplace } from './workplace';

/** What the questions need from the run that asks them. */
export interface Asker {
  /** The run now waits, and needs no slot. `members` must be stored, unless `isAnswered` says that they have been. */
  pause(members: Partial<Operation>, isAnswered: (stored: Operation) => boolean): void;
  /** Resolves when it may go on. */
  proceed(): Promise<void>;
}

/** The questions of one run: `ctx.suspend`. */
export class Suspensions {
  private readonly keys = new QuestionKeys();
  private turn: number;
  private isAsking = false;
  private isClosed = false;
  private resume: ((value: unknown) => void) | undefined;

  /** `journal` is undefined for an operation that cannot rerun. */
  constructor(
    private readonly operation: Operation,
    private readonly workplace: Workplace,
    private readonly journal: RunJournal | undefined,
    private readonly asker: Asker,
  ) {
    this.turn = operation.question?.turn ?? 0;
  }

  get isOpen(): boolean {
    return this.resume !== undefined;
  }

  follow({ resumption }: Operation): void {
    if (resumption?.turn === this.turn) this.resume?.(resumption.value);
  }

  /** The run has ended without waiting for its question. */
  close(): void {
    this.isClosed = true;
    this.stopWaiting();
  }

  async ask(prompt: unknown, ctx: ForrstContext, step: string | undefined): Promise<unknown> {
    const { journal } = this;
    ctx.signal.throwIfAborted();
    if (this.isAsking) throw outOfTurn();
    this.isAsking = true;
    try {
      // By the whole prompt: two questions may differ only in what the caller is not shown.
      const key = journal && this.keys.next(toJsonValue(prompt), step);
      const earlier = key === undefined ? undefined : await journal?.find(key, 'A question');
      ctx.signal.throwIfAborted();
      if (earlier) return earlier.value;
      const value = await this.wait(this.shown(prompt, ctx), key, ctx.signal);
      if (key !== undefined) await journal?.add({ key, value }, 'An answer');
      await this.asker.proceed();
      ctx.signal.throwIfAborted();
      return value;
    } finally {
      this.isAsking = false;
    }
  }

  private shown(prompt: unknown, ctx: ForrstContext): unknown {
    const { maxPromptBytes: limit } = this.workplace;
    const shown = toJsonValue(ctx.get(Masking)?.fragment(prompt, 'prompt.') ?? prompt);
    if (Buffer.byteLength(JSON.stringify(shown ?? null)) <= limit) return shown;
    logger.error(`A prompt of ${ctx.function} passes limits.maxResponseBytes (${limit})`);
    throw new ForrstError('INTERNAL_ERROR', `The prompt is too large: the limit is ${limit} bytes`, {
      details: { max_response_bytes: limit },
      retryable: false,
    });
  }

  private wait(prompt: unknown, key: string | undefined, signal: AbortSignal): Promise<unknown> {
    const { suspensions, settings, node } = this.workplace;
    const { owner } = this.operation;
    if (this.isClosed) throw outOfTurn();
    if (!suspensions.hasRoom(owner)) {
      throw new ForrstError('UNAVAILABLE', `Too many operations are suspended: the limit is ${settings.maxSuspended}`, {
        details: { max_suspended: settings.maxSuspended },
      });
    }
    const turn = ++this.turn;
    return new Promise((resolve, reject) => {
      const abort = (): void => {
        this.stopWaiting();
        reject(signal.reason as ForrstError);
      };
      signal.addEventListener('abort', abort, { once: true });
      suspensions.add(owner, 1);
      const resume = (value: unknown): void => {
        this.stopWaiting();
        signal.removeEventListener('abort', abort);
        resolve(value);
      };
      this.resume = resume;
      const question = key === undefined ? undefined : { turn, key, node };
      this.asker.pause(
        { suspension: { turn, prompt }, resumption: undefined, question },
        // A write that seemed to fail may have landed, and been answered since.
        ({ resumption, suspension }) => Math.max(resumption?.turn ?? 0, suspension?.turn ?? 0) >= turn,
      );
    });
  }

  private stopWaiting(): void {
    if (this.resume) this.workplace.suspensions.add(this.operation.owner, -1);
    this.resume = undefined;
  }
}

function outOfTurn(): Error {
  return new Error('ctx.suspend needs an operation that is running: await each suspension before the next');
}
