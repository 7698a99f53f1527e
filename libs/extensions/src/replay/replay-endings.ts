import { Inject, Injectable } from '@nestjs/common';
import { ForrstBackend, ForrstRuntime } from '../../../core/src';
import { timestamp } from '../async/operation';
import { Callbacks } from '../callbacks/callbacks';
import { warnOfFailure } from '../shared/log';
import { Journal } from './journal';
import { isFinal, statusOf, type Replay } from './replay';
import { REPLAY_SETTINGS, type ResolvedReplaySettings } from './replay-settings';

const CLOCK_TOLERANCE = 1000;

/** The ways in which a replay ends without a run, and what must follow every ending. */
@Injectable()
export class ReplayEndings {
  readonly callbacks: Callbacks;

  constructor(
    private readonly journal: Journal,
    private readonly backend: ForrstBackend,
    private readonly runtime: ForrstRuntime,
    @Inject(REPLAY_SETTINGS) settings: ResolvedReplaySettings,
  ) {
    this.callbacks = new Callbacks(backend, 'replay', settings.callbacks);
  }

  /** `changed` is false unless this call cancelled it. */
  cancel(id: string): Promise<{ changed: boolean; replay: Replay | undefined }> {
    return this.end(id, ({ status }) => (status === 'queued' ? { status: 'cancelled' } : undefined));
  }

  /** A queue's delays follow the nodes' clocks, so this may be asked too early. Rejecting has it asked again. */
  async expire(id: string): Promise<void> {
    const { replay } = await this.end(id, ({ status, expiresAt }, now) =>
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

  /** Safe to repeat, though the callback may then be sent twice. `discard`: no run has released what it carried. */
  async wrapUp(replay: Replay, discard: boolean): Promise<void> {
    const { id, status, identity, callback, endedAt } = replay;
    const call = await this.journal.callOf(id);
    if (call && discard) await this.runtime.discard(call);
    if (call && callback && status !== 'cancelled') {
      const body = { event: `replay.${status}`, timestamp: timestamp(endedAt), data: statusOf(replay) };
      await this.callbacks.send({ id, identity, body, ...callback });
    }
    await this.journal.archive(replay);
  }

  private async end(
    id: string,
    decide: (current: Replay, now: number) => Partial<Replay> | undefined,
  ): Promise<{ changed: boolean; replay: Replay | undefined }> {
    const endedAt = await this.backend.now();
    const { changed, replay } = await this.journal.change(id, (current) => {
      const members = decide(current, endedAt);
      return members && { ...members, endedAt };
    });
    // If this fails, the replay keeps its place in the line, and is wrapped up from there.
    if (changed && replay && isFinal(replay)) await this.wrapUp(replay, true).catch(warnOfFailure(`Wrapping up ${id}`));
    return { changed, replay };
  }
}
