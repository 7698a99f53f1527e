import { Inject, Injectable } from '@nestjs/common';
import {
  ForrstBackend,
  RecordStore,
  type DeferredCall,
  type IndexTable,
  type JobQueue,
  type Retention,
} from '../../../core/src';
import { OwedWrites } from '../shared/owed-writes';
import { isFinal, REPLAY_ID, type Replay } from './replay';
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

/** Replays in the backend. The stored record decides every race; the line gives the order of the unfinished ones. */
@Injectable()
export class Journal {
  private readonly replays: RecordStore<Replay>;
  private readonly calls: RecordStore<DeferredCall>;
  private readonly line: IndexTable;
  private readonly byOwner: IndexTable;
  private readonly erasures = new OwedWrites();

  constructor(
    private readonly backend: ForrstBackend,
    @Inject(REPLAY_SETTINGS) private readonly settings: ResolvedReplaySettings,
  ) {
    this.replays = new RecordStore(backend, 'replays');
    this.calls = new RecordStore(backend, 'replay-calls');
    this.line = backend.indexes('replay-line');
    this.byOwner = backend.indexes('replays-by-owner');
  }

  /** One delayed job per replay, due when it expires. */
  get expiries(): JobQueue {
    return this.backend.queue('replay-expiries');
  }

  stop(): Promise<void> {
    return this.erasures.stop();
  }

  /** Resolves with the replay's position, or with undefined if there is no room. A failure leaves nothing to run. */
  async add(replay: Replay, call: DeferredCall): Promise<number | undefined> {
    const { id, owner } = replay;
    const { maxQueued, maxPerOwner } = this.settings;
    const retention = this.retentionOf(replay);
    let position: number | undefined;
    try {
      if (!(await this.byOwner.add(owner, id, { ...retention, capacity: maxPerOwner }))) return undefined;
      const ahead = await this.positionOf(replay);
      await Promise.all([this.calls.set(id, call, retention), this.replays.set(id, replay, retention)]);
      const isAdded =
        (await this.expiries.add({ id, payload: id }, { delay: replay.expiresAt - replay.queuedAt })) &&
        (await this.line.add(LINE, memberOf(replay), { ...retention, capacity: maxQueued }));
      return (position = isAdded ? ahead : undefined);
    } finally {
      // Not awaited: if the backend is down, the caller should not wait for it a second time.
      if (position === undefined)
        void this.erasures.attempt('Erasing a call that was not journalled', retention.ttl, () => this.erase(replay));
    }
  }

  get(id: string): Promise<Replay | undefined> {
    return REPLAY_ID.test(id) ? this.replays.get(id) : Promise.resolve(undefined);
  }

  callOf(id: string): Promise<DeferredCall | undefined> {
    return this.calls.get(id);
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

  /** `decide` gives the members to change, or undefined to change nothing. It never sees a final replay. */
  async change(
    id: string,
    decide: (current: Replay) => Partial<Replay> | undefined,
  ): Promise<{ changed: boolean; replay: Replay | undefined }> {
    const { changed, value } = await this.replays.update(id, (current) => {
      const members = current && !isFinal(current) ? decide(current) : undefined;
      if (!current || !members) return undefined;
      const next = { ...current, ...members };
      return { value: next, ...this.retentionOf(next) };
    });
    return { changed, replay: value };
  }

  /** Drops what only an unfinished replay needs. Its place goes last, as the sign that this is still to be done. */
  async archive(replay: Replay): Promise<void> {
    const { id, owner } = replay;
    await Promise.all([
      this.calls.delete(id),
      this.expiries.remove(id),
      this.byOwner.add(owner, id, this.retentionOf(replay)),
    ]);
    await this.line.remove(LINE, memberOf(replay));
  }

  private erase(replay: Replay): Promise<unknown> {
    const { id, owner } = replay;
    return Promise.all([
      this.replays.delete(id),
      this.calls.delete(id),
      this.expiries.remove(id),
      this.byOwner.remove(owner, id),
      this.line.remove(LINE, memberOf(replay)),
    ]);
  }

  private retentionOf(replay: Replay): Retention {
    const { retention, timeout, lease } = this.settings;
    return { ttl: retention + (isFinal(replay) ? 0 : replay.expiresAt - replay.queuedAt + timeout + 2 * lease) };
  }
}

function memberOf({ rank, id, function: name, version }: Replay): string {
  return [rank, id, name, version].join('/');
}
