import { Inject, Injectable } from '@nestjs/common';
import { ForrstBackend, ForrstRuntime } from '../../../core/src';
import { warnOfFailure } from '../../../support/src/log';
import { timestamp } from '../../../support/src/timestamp';
import { Callbacks, type Callback } from '../mechanisms/callbacks/callbacks';
import { DeliveryAttempts } from '../mechanisms/callbacks/delivery-attempts';
import { isFinal } from '../mechanisms/deferred-work/work-record';
import { WorkRunner } from '../mechanisms/deferred-work/work-runner';
import type { Change } from '../mechanisms/deferred-work/work-store';
import { Journal } from './journal';
import { statusOf, type Replay } from './replay';
import { REPLAY_SETTINGS, type ResolvedReplaySettings } from './replay-settings';

const CLOCK_TOLERANCE = 1000;

/** The ways in which a replay ends without a run. */
@Injectable()
export class ReplayEndings extends WorkRunner<Replay> {
  constructor(
    private readonly journal: Journal,
    backend: ForrstBackend,
    runtime: ForrstRuntime,
    attempts: DeliveryAttempts,
    @Inject(REPLAY_SETTINGS) settings: ResolvedReplaySettings,
  ) {
    super('replay', journal, backend, runtime, new Callbacks(backend, 'replay', settings.callbacks, attempts));
  }

  /** `changed` is false unless this call cancelled it. */
  cancel(id: string): Promise<Change<Replay>> {
    return this.end(id, ({ status }) => (status === 'queued' ? { status: 'cancelled' } : undefined));
  }

  /** A queue's delays follow the nodes' clocks, so this may be asked too early. Rejecting has it asked again. */
  async expire(id: string): Promise<void> {
    const { work: replay } = await this.end(id, ({ status, expiresAt }, now) =>
      status === 'queued' && expiresAt <= now + CLOCK_TOLERANCE ? { status: 'expired' } : undefined,
    );
    if (replay?.status === 'queued') throw new Error("It is not due yet: the nodes' clocks disagree");
  }

  /** The call may have had its effect, so it does not run again. */
  async abandon({ id, node, pulse }: Replay): Promise<void> {
    const errors = [{ code: 'INTERNAL_ERROR', message: 'The node that replayed this call was lost' }];
    await this.end(id, (current) =>
      current.node === node && current.pulse === pulse ? { status: 'failed', errors } : undefined,
    );
  }

  protected callbackOf(replay: Replay): Omit<Callback, 'id' | 'identity'> | undefined {
    const { status, callback, endedAt } = replay;
    if (!callback || status === 'cancelled') return undefined;
    return { ...callback, body: { event: `replay.${status}`, timestamp: timestamp(endedAt), data: statusOf(replay) } };
  }

  private async end(
    id: string,
    decide: (current: Replay, now: number) => Partial<Replay> | undefined,
  ): Promise<Change<Replay>> {
    const endedAt = await this.backend.now();
    const { changed, work: replay } = await this.journal.change(id, (current) => {
      const members = decide(current, endedAt);
      return members && { ...members, endedAt };
    });
    // If this fails, the replay keeps its place in the line, and is wrapped up from there.
    if (changed && replay && isFinal(replay)) await this.wrapUp(replay, true).catch(warnOfFailure(`Wrapping up ${id}`));
    return { changed, work: replay };
  }
}
