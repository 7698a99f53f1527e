import { Inject, Injectable, Optional } from '@nestjs/common';
import { ForrstBackend, ForrstConfig, ForrstRuntime, type DeferredCall } from '../../../core/src';
import { ForrstError } from '../../../protocol/src';
import { repeat } from '../../../support/src/repeat';
import { Downtime, type Hold } from '../mechanisms/deferred-work/downtime';
import { findFunction, isFinal } from '../mechanisms/deferred-work/work-record';
import { Journal } from './journal';
import type { Replay } from './replay';
import { ReplayEndings } from './replay-endings';
import { REPLAY_SETTINGS, type ResolvedReplaySettings } from './replay-settings';

const MOST_ATTEMPTS = 3;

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
  private readonly node: string;

  constructor(
    private readonly journal: Journal,
    private readonly endings: ReplayEndings,
    private readonly runtime: ForrstRuntime,
    private readonly backend: ForrstBackend,
    config: ForrstConfig,
    @Inject(REPLAY_SETTINGS) private readonly settings: ResolvedReplaySettings,
    @Optional() private readonly downtime: Downtime = new Downtime(),
  ) {
    this.node = config.instanceId;
  }

  /** The runs have been drained by now. An outcome that cannot be stored gets one more try. */
  async stop(): Promise<void> {
    this.endings.stopRetrying();
    await Promise.all(this.inHand.values());
  }

  /** What keeps a call from running now. */
  holdOf({ function: name, version }: Pick<Replay, 'function' | 'version'>): Hold | undefined {
    return this.downtime.holdOf(name, findFunction(this.runtime, name, version));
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
    const claimed = this.claim(id);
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
    const { changed, work: replay } = await this.journal.change(id, (current) => {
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
    if (this.runtime.closing.aborted || this.holdOf(replay)) return this.record(id, () => ({ status: 'queued' }));

    const { timeout, lease, retryDelay } = this.settings;
    const run = this.endings.run(call, { timeLimit: timeout });
    const stopPulse = repeat(`Renewing the claim on ${id}`, lease / 3, () =>
      this.changeOwn(id, ({ pulse = 0 }) => ({ pulse: pulse + 1 })),
    );
    const { result, error } = await run.outcome;

    const attempts = replay.attempts + 1;
    const ran = { attempts, replayedAt };
    const triesAgain = error && !run.stoppedBy && isTransient(error) && attempts < MOST_ATTEMPTS;
    await this.record(id, (now) => {
      const notBefore = now + retryDelay * 2 ** (attempts - 1);
      if (triesAgain && notBefore < replay.expiresAt) return { ...ran, status: 'queued', notBefore };
      return { ...ran, status: error ? 'failed' : 'completed', result, errors: error?.errors, endedAt: now };
    });
    await stopPulse();
  }

  private changeOwn(id: string, decide: (own: Replay) => Partial<Replay>): ReturnType<Journal['change']> {
    return this.journal.change(id, (current) => (current.node === this.node ? decide(current) : undefined));
  }

  /** Gives up the claim, with the members that `ending` returns. */
  private async record(id: string, ending: (now: number) => Partial<Replay>): Promise<void> {
    await this.endings.record(
      id,
      ({ node }) => node === this.node,
      (now) => ({ ...ending(now), node: undefined }),
    );
  }
}

/** After an unexpected exception nobody knows how much of the work was done. */
function isTransient({ retryable, code }: ForrstError): boolean {
  return retryable && code !== 'INTERNAL_ERROR';
}
