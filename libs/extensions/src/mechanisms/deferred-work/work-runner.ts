import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  startTimer,
  type BackgroundRun,
  type BackgroundRunOptions,
  type DeferredCall,
  type ForrstBackend,
  type ForrstRuntime,
} from '../../../../core/src';
import { ForrstError, measuredDuration } from '../../../../protocol/src';
import { logger, messageOf, warnOfFailure } from '../../../../support/src/log';
import type { Callback, Callbacks } from '../callbacks/callbacks';
import { refusalJudge } from '../storage/backend-failure';
import { isFinal, type WorkRecord } from './work-record';
import type { WorkStore } from './work-store';

const FIRST_RETRY_DELAY = 100;
const LONGEST_RETRY_DELAY = 2000;

/** Runs deferred work, stores its outcome, and does what must follow every ending. */
export abstract class WorkRunner<Work extends WorkRecord> {
  private readonly stopping = new AbortController();

  /** `noun` names one piece of this work in messages. */
  constructor(
    private readonly noun: string,
    private readonly works: WorkStore<Work>,
    protected readonly backend: ForrstBackend,
    private readonly runtime: ForrstRuntime,
    readonly callbacks: Callbacks,
  ) {
    setMaxListeners(0, this.stopping.signal);
  }

  /** What to post about final work, if anything. */
  protected abstract callbackOf(work: Work): Omit<Callback, 'id' | 'identity'> | undefined;

  /** From now on, a step that fails is not tried again. */
  stopRetrying(): void {
    this.stopping.abort();
  }

  /** Stops the run after `options.timeLimit`. */
  run(
    call: DeferredCall,
    options: BackgroundRunOptions & { timeLimit: number },
    timeout = options.timeLimit,
  ): BackgroundRun {
    const run = this.runtime.run(call, options);
    void run.outcome.then(startTimer(options.timeLimit, () => run.stop(this.timedOut(timeout), 'deadline')));
    return run;
  }

  timedOut(timeout: number): ForrstError {
    const details = { deadline: measuredDuration(timeout), timed_out: true };
    return new ForrstError('DEADLINE_EXCEEDED', `The ${this.noun} timed out`, { details });
  }

  /** Repeats a step that must not be lost to an outage of the backend. False if the node shuts down first. */
  async persist(what: string, step: () => Promise<unknown>): Promise<boolean> {
    for (let delay = FIRST_RETRY_DELAY; ; delay = Math.min(delay * 2, LONGEST_RETRY_DELAY)) {
      try {
        await step();
        return true;
      } catch (error) {
        if (delay === FIRST_RETRY_DELAY) warnOfFailure(what)(error);
      }
      if (this.stopping.signal.aborted) return false;
      await sleep(delay, undefined, { signal: this.stopping.signal }).catch(() => undefined);
    }
  }

  /** Changes work that `isOwn` by what `ending` gives, and wraps it up if that ends it. False as for `persist`. */
  record(id: string, isOwn: (work: Work) => boolean, ending: (now: number) => Partial<Work>): Promise<boolean> {
    const changeOwn = (members: Partial<Work>): ReturnType<WorkStore<Work>['change']> =>
      this.works.change(id, (current) => (isOwn(current) ? members : undefined));
    const tries = new Set<number | undefined>();
    const judge = refusalJudge(() => changeOwn({}));
    let refusal: string | undefined;
    return this.persist(`Storing the outcome of ${id}`, async () => {
      const now = await this.backend.now();
      tries.add(now);
      const write = (): ReturnType<typeof changeOwn> =>
        changeOwn({ ...ending(now), ...(refusal !== undefined && this.unstorable(now, refusal)) });
      const { work } = await write().catch(async (fault: unknown) => {
        if (refusal !== undefined) throw fault;
        refusal = await judge(fault);
        logger.error(`The outcome of ${id} cannot be stored: ${messageOf(fault)}`);
        return write();
      });
      if (work && isFinal(work) && (isOwn(work) || tries.has(work.endedAt))) await this.wrapUp(work, false);
    });
  }

  /** Safe to repeat, though the callback may then be sent twice. `discard`: no run has released what it carried. */
  async wrapUp(work: Work, discard: boolean): Promise<void> {
    const call = await this.works.callOf(work.id);
    if (call && discard) await this.runtime.discard(call);
    if (call) await this.announce(work, call);
    await this.works.archive(work);
  }

  /** At shutdown: no node will ever see what is left in a private backend, so it fails now, and its callback says so. */
  async failWhatIsLost(): Promise<void> {
    const { errors } = new ForrstError('UNAVAILABLE', `The server shut down, and cannot keep the ${this.noun}`);
    for (const id of this.works.lostAtExit) {
      await this.persist(`Ending ${id}`, async () => {
        const ending: Partial<WorkRecord> = { status: 'failed', errors, endedAt: await this.backend.now() };
        const { changed, work } = await this.works.change(id, () => ending as Partial<Work>);
        if (changed && work) await this.wrapUp(work, true);
      });
    }
  }

  /** Tells the caller of final work. */
  protected async announce(work: Work, _call: DeferredCall): Promise<void> {
    const callback = this.callbackOf(work);
    if (callback) await this.callbacks.send({ id: work.id, identity: work.identity, ...callback });
  }

  private unstorable(endedAt: number, reason: string): Partial<WorkRecord> {
    const message = `The ${this.noun} ran to its end, but its outcome could not be stored${reason}`;
    return { status: 'failed', result: undefined, errors: [{ code: 'INTERNAL_ERROR', message }], endedAt };
  }
}
