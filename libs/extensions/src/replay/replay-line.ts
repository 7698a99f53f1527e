import { Inject, Injectable, Optional } from '@nestjs/common';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Subscription } from 'rxjs';
import { ForrstBackend, ForrstRuntime, startTimer } from '../../../core/src';
import { warnOfFailure } from '../../../support/src/log';
import { Downtime } from '../mechanisms/deferred-work/downtime';
import { isFinal } from '../mechanisms/deferred-work/work-record';
import { Journal, type Place } from './journal';
import type { Replay } from './replay';
import { ReplayEndings } from './replay-endings';
import { ReplayRunner } from './replay-runner';
import { REPLAY_SETTINGS, type ResolvedReplaySettings } from './replay-settings';

/**
 * Works through the journal, one call at a time. Every node walks the line from its head, and stops at a call that
 * is running elsewhere; so the claim on that call is the only lock, and any node can take over.
 */
@Injectable()
export class ReplayLine {
  private walking: Promise<void> | undefined;
  /** Something has changed since the walk began, so an earlier call may be able to run now. */
  private isStale = false;
  private isFailing = false;
  /** The running call at which this node last had to stop, and since when its pulse has stood still. */
  private obstacle: { id: string; pulse: number | undefined; since: number } | undefined;
  private subscription: Subscription | undefined;
  private sweepTimer: NodeJS.Timeout | undefined;
  private clearAlarm: (() => void) | undefined;

  constructor(
    private readonly journal: Journal,
    private readonly runner: ReplayRunner,
    private readonly endings: ReplayEndings,
    private readonly runtime: ForrstRuntime,
    private readonly backend: ForrstBackend,
    @Inject(REPLAY_SETTINGS) private readonly settings: ResolvedReplaySettings,
    @Optional() private readonly downtime: Downtime = new Downtime(),
  ) {}

  start(): void {
    this.subscription = this.downtime.changes.subscribe(() => this.wake());
    this.sweepTimer = setInterval(() => void (this.walking ?? this.wake()), this.settings.lease / 3).unref();
    this.wake();
  }

  async stop(): Promise<void> {
    this.subscription?.unsubscribe();
    clearInterval(this.sweepTimer);
    await this.walking;
    this.clearAlarm?.();
  }

  wake(): void {
    if (this.runtime.closing.aborted) return;
    this.isStale = true;
    this.walking ??= this.walkWhileStale();
  }

  private async walkWhileStale(): Promise<void> {
    do {
      this.isStale = false;
      try {
        await this.walk();
        this.isFailing = false;
      } catch (error) {
        // While this node hears nothing, it cannot tell that another is silent.
        this.obstacle = undefined;
        if (!this.isFailing) warnOfFailure('Replaying the journal')(error);
        this.isFailing = true;
      }
    } while (this.isStale && !this.runtime.closing.aborted);
    this.walking = undefined;
  }

  private async walk(): Promise<void> {
    let places = await this.journal.placesAfter(undefined);
    // A node that has missed the start of a maintenance must not replay into it.
    if (places.length > 0) await this.downtime.refresh();
    for (; places.length > 0; places = await this.journal.placesAfter(places.at(-1))) {
      for (const place of places) if (!(await this.pass(place))) return;
    }
  }

  /** Deals with one call. False if those behind it must wait. */
  private async pass(place: Place): Promise<boolean> {
    while (!this.runner.holdOf(place)) {
      // A backend in memory answers at once, and a long journal would keep new requests waiting.
      await nextTurn();
      const replay = await this.journal.get(place.id);
      if (!replay) return this.journal.vacate(place).then(() => true);
      if (isFinal(replay)) return this.tidyUp(replay).then(() => true);
      if (this.isStale || this.runtime.closing.aborted) return false;
      if (!this.runner.canClaim(replay)) {
        if (!this.hasLostItsNode(replay)) return false;
        await this.endings.abandon(replay);
      } else if (await this.isDue(replay)) await (await this.runner.attempt(replay.id))?.recorded;
      else return false;
    }
    return true;
  }

  private async isDue({ notBefore }: Replay): Promise<boolean> {
    const wait = notBefore === undefined ? 0 : notBefore - (await this.backend.now());
    if (wait <= 0) return true;
    this.clearAlarm?.();
    this.clearAlarm = startTimer(wait, () => this.wake());
    return false;
  }

  private hasLostItsNode({ id, status, pulse }: Replay): boolean {
    if (status !== 'processing' || this.runner.holds(id)) return false;
    const now = performance.now();
    if (this.obstacle?.id !== id || this.obstacle.pulse !== pulse) this.obstacle = { id, pulse, since: now };
    return now - this.obstacle.since >= this.settings.lease;
  }

  /** Whoever ended a replay wraps it up. If it is still in the line a lease later, that has failed. */
  private async tidyUp(replay: Replay): Promise<void> {
    const isOverdue = (await this.backend.now()) - (replay.endedAt ?? 0) >= this.settings.lease;
    if (isOverdue) await this.endings.wrapUp(replay, true);
  }
}
