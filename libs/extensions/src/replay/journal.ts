import { Inject, Injectable } from '@nestjs/common';
import { ForrstBackend, type DeferredCall, type IndexTable, type JobQueue, type Retention } from '../../../core/src';
import { ceilingFor } from '../../../support/src/fair-share';
import { isFinal } from '../mechanisms/deferred-work/work-record';
import { WorkStore } from '../mechanisms/deferred-work/work-store';
import { REPLAY_ID, type Replay } from './replay';
import { REPLAY_SETTINGS, type ResolvedReplaySettings } from './replay-settings';

const LINE = 'all';
const PAGE_SIZE = 100;

/** What the line says of a replay, so that those which cannot run yet are passed over unread. */
export interface Place {
  id: string;
  function: string;
  version: string;
  member: string;
}

/** Replays in the backend. The line gives the order of the unfinished ones. */
@Injectable()
export class Journal extends WorkStore<Replay> {
  private readonly line: IndexTable;

  constructor(
    backend: ForrstBackend,
    @Inject(REPLAY_SETTINGS) private readonly settings: ResolvedReplaySettings,
  ) {
    super(backend, 'replay', REPLAY_ID, settings.lease);
    this.line = backend.indexes('replay-line');
  }

  /** One delayed job per replay, due when it expires. */
  get expiries(): JobQueue {
    return this.backend.queue('replay-expiries');
  }

  /** Resolves with the replay's position, or with undefined if there is no room. A failure leaves nothing to run. */
  async add(replay: Replay, call: DeferredCall): Promise<number | undefined> {
    const { maxQueued, maxPerOwner } = this.settings;
    const position = await this.positionOf(replay);
    const enqueue = async (): Promise<boolean> => {
      if (await this.lineUp(replay, replay.queuedAt, maxQueued)) return true;
      // The others need a reserve only where one owner can fill the line.
      if (maxPerOwner < maxQueued) return false;
      const own = (await this.byOwner.count(replay.owner)) - 1;
      return this.lineUp(replay, replay.queuedAt, ceilingFor(own, maxQueued));
    };
    return (await this.accept(replay, call, enqueue, maxPerOwner)) ? position : undefined;
  }

  /** Completes an acceptance that a crash may have cut short. */
  async reconcile(id: string): Promise<void> {
    const replay = await this.get(id);
    if (replay?.status === 'queued') await this.lineUp(replay, await this.backend.now());
  }

  /** Oldest first. */
  idsOf(owner: string): Promise<string[]> {
    return this.byOwner.range(owner, { limit: this.settings.maxPerOwner });
  }

  async positionOf(replay: Replay): Promise<number> {
    return (await this.line.count(LINE, { before: memberOf(replay) })) + 1;
  }

  /** By priority, then oldest first. */
  async placesAfter(last: Place | undefined, limit = PAGE_SIZE): Promise<Place[]> {
    return (await this.line.range(LINE, { after: last?.member, limit })).map((member) => {
      const [, id = '', name = '', version = ''] = member.split('/');
      return { id, function: name, version, member };
    });
  }

  async vacate({ member }: Place): Promise<void> {
    await this.line.remove(LINE, member);
  }

  private async lineUp(replay: Replay, now: number, capacity?: number): Promise<boolean> {
    const { id, owner, expiresAt } = replay;
    return (
      (await this.expiries.add({ id, payload: id }, { delay: expiresAt - now, owner })) &&
      this.line.add(LINE, memberOf(replay), { ...this.retentionOf(replay), capacity })
    );
  }

  /** Its place goes last, as the sign that wrapping up is still to be done. */
  protected async dequeue(replay: Replay): Promise<void> {
    await this.expiries.remove(replay.id);
    await this.line.remove(LINE, memberOf(replay));
  }

  retentionOf(replay: Replay): Retention {
    const { retention, timeout, lease } = this.settings;
    const unfinished = isFinal(replay) ? 0 : replay.expiresAt - replay.queuedAt + timeout + 2 * lease;
    return { ttl: retention + unfinished, owner: replay.owner };
  }
}

function memberOf({ rank, id, function: name, version }: Replay): string {
  return [rank, id, name, version].join('/');
}
