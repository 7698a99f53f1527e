import { Inject, Injectable } from '@nestjs/common';
import { ForrstBackend, ForrstConfig, RecordStore, type IndexTable, type Retention } from '../../../core/src';
import { ForrstError } from '../../../protocol/src';
import { ASYNC_SETTINGS, type ResolvedAsyncSettings } from './async-settings';
import { OperationEndings } from './operation-endings';

const KEY = 'all';
const PAGE_SIZE = 100;
/** Sweeps in a row that must miss a lease. After an outage of the backend, live nodes get this long to renew theirs. */
const MISSES_TO_BE_DEAD = 3;

/** Says which node runs which operation, so that those of a dead node do not stay `processing`. */
@Injectable()
export class WorkerRoster {
  private readonly leases: RecordStore<true>;
  /** Members are `node:operation`. */
  private readonly entries: IndexTable;
  private readonly node: string;
  private misses = new Map<string, number>();

  constructor(
    backend: ForrstBackend,
    config: ForrstConfig,
    private readonly endings: OperationEndings,
    @Inject(ASYNC_SETTINGS) private readonly settings: ResolvedAsyncSettings,
  ) {
    this.leases = new RecordStore(backend, 'operation-workers');
    this.entries = backend.indexes('running-operations');
    this.node = config.instanceId;
  }

  renew(): Promise<void> {
    return this.leases.set(this.node, true, { ttl: this.settings.lease });
  }

  async enter(id: string, retention: Retention): Promise<void> {
    await Promise.all([this.renew(), this.list(id, retention)]);
  }

  async list(id: string, retention: Retention): Promise<void> {
    await this.entries.add(KEY, `${this.node}:${id}`, retention);
  }

  async leave(id: string): Promise<void> {
    await this.entries.remove(KEY, `${this.node}:${id}`);
  }

  async sweep(): Promise<void> {
    const earlier = this.misses;
    const misses = (this.misses = new Map<string, number>());
    for await (const node of this.nodes()) {
      if (node === this.node || (await this.leases.get(node))) continue;
      const count = (earlier.get(node) ?? 0) + 1;
      misses.set(node, count);
      if (count >= MISSES_TO_BE_DEAD) await this.recover(node);
    }
  }

  /** One read per node: ";" follows ":", so it skips the rest of that node's entries. */
  private async *nodes(): AsyncGenerator<string> {
    for (let after: string | undefined; ;) {
      const [entry] = await this.entries.range(KEY, { after, limit: 1 });
      if (entry === undefined) return;
      const node = entry.slice(0, entry.indexOf(':'));
      yield node;
      after = `${node};`;
    }
  }

  private async recover(node: string): Promise<void> {
    const reason = new ForrstError('INTERNAL_ERROR', 'The node that ran this operation was lost');
    for (;;) {
      const entries = await this.entries.range(KEY, { after: `${node}:`, before: `${node};`, limit: PAGE_SIZE });
      if (entries.length === 0) return;
      for (const entry of entries) {
        await this.endings.interrupt(entry.slice(node.length + 1), node, reason);
        await this.entries.remove(KEY, entry);
      }
    }
  }
}
