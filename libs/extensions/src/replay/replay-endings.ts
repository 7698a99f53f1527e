import { Inject, Injectable } from '@nestjs/common';
import { ForrstBackend, ForrstRuntime } from '../../../core/src';
import { timestamp } from '../async/operation';
import { Callbacks } from '../callbacks/callbacks';
import { warnOfFailure } from '../shared/log';
import { Journal } from './journal';
import { isFinal, statusOf, type Replay } from './replay';
import { REPLAY_SETTINGS, type ResolvedReplaySettings } from './replay-settings';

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

  async expire(id: string): Promise<void> {
    await this.end(id, ({ status }) => (status === 'queued' ? { status: 'expired' } : undefined));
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
    decide: (current: Replay) => Partial<Replay> | undefined,
  ): Promise<{ changed: boolean; replay: Replay | undefined }> {
    const endedAt = await this.backend.now();
    const { changed, replay } = await this.journal.change(id, (current) => {
      const members = decide(current);
      return members && { ...members, endedAt };
    });
    // If this fails, the replay keeps its place in the line, and is wrapped up from there.
    if (changed && replay && isFinal(replay)) await this.wrapUp(replay, true).catch(warnOfFailure(`Wrapping up ${id}`));
    return { changed, replay };
  }
}
