import { Inject, Injectable } from '@nestjs/common';
import { AsyncResource } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  ForrstBackend,
  ForrstConfig,
  ForrstRuntime,
  startTimer,
  type DeferredCall,
  type FunctionDefinition,
} from '../../../core/src';
import { ForrstError, measuredDuration } from '../../../protocol/src';
import type { Closure } from '../maintenance/closure';
import { MaintenanceState } from '../maintenance/maintenance-state';
import { logger, messageOf, warnOfFailure } from '../shared/log';
import { repeat } from '../shared/repeat';
import { Journal } from './journal';
import { isFinal, type Replay } from './replay';
import { ReplayEndings } from './replay-endings';
import { REPLAY_SETTINGS, type ResolvedReplaySettings } from './replay-settings';

const MOST_ATTEMPTS = 3;
const STORE_RETRY_DELAY = 250;
const UNSTORABLE = { code: 'INTERNAL_ERROR', message: 'The call ran to its end, but its outcome could not be stored' };

/** A replay that this node has claimed. `recorded` never rejects. */
export interface Attempt {
  startedAt: number;
  recorded: Promise<void>;
}

/** Makes single attempts at replays. The claim on the record lets only one node do so. */
@Injectable()
export class ReplayRunner {
  /** From before the claim until the outcome is stored. */
  private readonly inHand = new Map<string, Promise<unknown>>();
  /** A run must not see the AsyncLocalStorage stores of the request that ended the maintenance or triggered it. */
  private readonly bootScope = new AsyncResource('ForrstReplay');
  private readonly node: string;
  private isStopped = false;

  constructor(
    private readonly journal: Journal,
    private readonly endings: ReplayEndings,
    private readonly maintenance: MaintenanceState,
    private readonly runtime: ForrstRuntime,
    private readonly backend: ForrstBackend,
    config: ForrstConfig,
    @Inject(REPLAY_SETTINGS) private readonly settings: ResolvedReplaySettings,
  ) {
    this.node = config.instanceId;
  }

  /** The runs have been drained by now. An outcome that cannot be stored gets one more try. */
  async stop(): Promise<void> {
    this.isStopped = true;
    await Promise.all(this.inHand.values());
  }

  /** What keeps a call from running now. */
  closureOf({ function: name, version }: Pick<Replay, 'function' | 'version'>): Closure | undefined {
    let fn: FunctionDefinition;
    try {
      fn = this.runtime.resolve(name, version);
    } catch {
      // Its run will fail, but not before the maintenance ends: a deployment may yet bring the function back.
      return this.maintenance.active.find(({ functions }) => functions?.includes(name) ?? true);
    }
    return this.maintenance.closureOf(fn);
  }

  holds(id: string): boolean {
    return this.inHand.has(id);
  }

  /** Also true if an earlier claim of this node's landed although it seemed to fail. */
  canClaim(replay: Replay): boolean {
    return !this.holds(replay.id) && this.isWaiting(replay);
  }

  /** Undefined if the replay is not waiting any more, or has run out of time. */
  attempt(id: string): Promise<Attempt | undefined> {
    if (this.inHand.has(id)) return Promise.resolve(undefined);
    const claimed = this.bootScope.runInAsyncScope(() => this.claim(id));
    const done = claimed.then(
      (attempt) => attempt?.recorded,
      () => undefined,
    );
    const released = done.then(() => void this.inHand.delete(id));
    this.inHand.set(id, released);
    return claimed.then(async (attempt) => (attempt ? { ...attempt, recorded: released } : released));
  }

  private isWaiting({ status, node }: Replay): boolean {
    return status === 'queued' || (status === 'processing' && node === this.node);
  }

  private async claim(id: string): Promise<Attempt | undefined> {
    const [startedAt, call] = await Promise.all([this.backend.now(), this.journal.callOf(id)]);
    const { changed, replay } = await this.journal.change(id, (current) => {
      if (!this.isWaiting(current)) return undefined;
      if (!call || current.expiresAt <= startedAt) return { status: 'expired', endedAt: startedAt };
      return { status: 'processing', node: this.node, pulse: (current.pulse ?? 0) + 1 };
    });
    if (!changed || !replay) return undefined;
    if (!call || isFinal(replay)) return void (await this.endings.wrapUp(replay, true));
    return { startedAt, recorded: this.execute(replay, call, startedAt) };
  }

  private async execute(replay: Replay, call: DeferredCall, replayedAt: number): Promise<void> {
    const { id } = replay;
    // No await lies between this check and the run, so a drain either sees the run or prevents it.
    if (this.runtime.closing.aborted || this.closureOf(replay)) return this.record(id, () => ({ status: 'queued' }));

    const { timeout, lease, retryDelay } = this.settings;
    const run = this.runtime.run(call, { timeLimit: timeout });
    const clearTimer = startTimer(timeout, () => {
      const details = { deadline: measuredDuration(timeout), timed_out: true };
      run.stop(new ForrstError('DEADLINE_EXCEEDED', 'The replay timed out', { details }), 'deadline');
    });
    const stopPulse = repeat(`Renewing the claim on ${id}`, lease / 3, () =>
      this.changeOwn(id, ({ pulse = 0 }) => ({ pulse: pulse + 1 })),
    );
    const { result, error } = await run.outcome;
    clearTimer();

    const attempts = replay.attempts + 1;
    const ran = { attempts, replayedAt };
    const triesAgain = error && !run.stoppedBy && isTransient(error) && attempts < MOST_ATTEMPTS;
    await this.record(id, (now, isUnstorable) => {
      const notBefore = now + retryDelay * 2 ** (attempts - 1);
      if (triesAgain && notBefore < replay.expiresAt) return { ...ran, status: 'queued', notBefore };
      if (isUnstorable) return { ...ran, status: 'failed', errors: [UNSTORABLE], endedAt: now };
      return { ...ran, status: error ? 'failed' : 'completed', result, errors: error?.errors, endedAt: now };
    });
    await stopPulse();
  }

  private changeOwn(id: string, decide: (own: Replay) => Partial<Replay>): ReturnType<Journal['change']> {
    return this.journal.change(id, (current) => (current.node === this.node ? decide(current) : undefined));
  }

  /** Gives up the claim, with the members that `ending` returns. It outlasts an outage of the backend. */
  private async record(id: string, ending: (now: number, isUnstorable: boolean) => Partial<Replay>): Promise<void> {
    let refusals = 0;
    for (let isFirstTry = true; ; isFirstTry = false) {
      try {
        const members = ending(await this.backend.now(), refusals >= 3);
        const { changed, replay } = await this.changeOwn(id, () => ({ ...members, node: undefined })).catch(
          async (fault: unknown) => {
            // If the backend takes the record without the outcome, yet keeps refusing it with it, that is too large.
            await this.changeOwn(id, () => ({}));
            if (++refusals === 3) logger.error(`The outcome of ${id} cannot be stored: ${messageOf(fault)}`);
            throw fault;
          },
        );
        if (replay && isFinal(replay) && (changed || !isFirstTry)) await this.endings.wrapUp(replay, false);
        return;
      } catch (error) {
        if (isFirstTry) warnOfFailure(`Storing the outcome of ${id}`)(error);
      }
      if (this.isStopped) return;
      await sleep(STORE_RETRY_DELAY);
    }
  }
}

/** After an unexpected exception nobody knows how much of the work was done. */
function isTransient({ retryable, code }: ForrstError): boolean {
  return retryable && code !== 'INTERNAL_ERROR';
}
