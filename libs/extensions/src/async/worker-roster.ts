import { Inject, Injectable } from '@nestjs/common';
import { ForrstBackend, ForrstConfig, RecordStore, type Retention } from '../../../core/src';
import { IndexGroups } from '../mechanisms/storage/index-groups';
import { ASYNC_SETTINGS, type ResolvedAsyncSettings } from './async-settings';
import { OperationKeeper } from './operation-keeper';

/** Sweeps in a row that must miss a lease. After an outage of the backend, live nodes get this long to renew theirs. */
const MISSES_TO_BE_DEAD = 3;

/** Says which node runs which operation, so that those of a dead node do not stay `processing`. */
@Injectable()
export class WorkerRoster {
  private readonly leases: RecordStore<true>;
  /** Operations' ids, by node. */
  private readonly entries: IndexGroups;
  private readonly node: string;
  private misses = new Map<string, number>();

  constructor(
    backend: ForrstBackend,
    config: ForrstConfig,
    private readonly keeper: OperationKeeper,
    @Inject(ASYNC_SETTINGS) private readonly settings: ResolvedAsyncSettings,
  ) {
    this.leases = new RecordStore(backend, 'operation-workers');
    this.entries = new IndexGroups(backend.indexes('running-operations'));
    this.node = config.instanceId;
  }

  renew(): Promise<void> {
    return this.leases.set(this.node, true, { ttl: this.settings.lease });
  }

  async enter(id: string, retention: Retention): Promise<void> {
    await Promise.all([this.renew(), this.list(id, retention)]);
  }

  async list(id: string, retention: Retention): Promise<void> {
    await this.entries.add(this.node, id, retention);
  }

  async leave(id: string): Promise<void> {
    await this.entries.remove(this.node, id);
  }

  async sweep(): Promise<void> {
    const earlier = this.misses;
    const misses = (this.misses = new Map<string, number>());
    for await (const node of this.entries.groups()) {
      if (node === this.node || (await this.leases.get(node))) continue;
      const count = (earlier.get(node) ?? 0) + 1;
      misses.set(node, count);
      if (count >= MISSES_TO_BE_DEAD) await this.entries.drain(node, (id) => this.keeper.recover(id, node));
    }
  }
}
