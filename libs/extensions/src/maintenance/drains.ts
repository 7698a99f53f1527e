import { Inject, Injectable } from '@nestjs/common';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Subscription } from 'rxjs';
import { ForrstBackend, ForrstConfig, ForrstRuntime, type IndexTable } from '../../../core/src';
import { warnOfFailure } from '../../../support/src/log';
import { repeat } from '../../../support/src/repeat';
import { covers, type Closure } from './closure';
import { MAINTENANCE_SETTINGS, type ResolvedMaintenanceSettings } from './maintenance-settings';
import { MaintenanceState } from './maintenance-state';

const ROSTER = 'all';
const MOST_NODES = 10_000;
const POLL_INTERVAL = 50;
/** Renewals that a node may miss before a drain stops waiting for it. */
const MISSES_TO_BE_DEAD = 3;

/** Each node is on a roster, and signs a second list, under a window's id, once that window's calls have ended there. */
@Injectable()
export class Drains {
  private readonly lists: IndexTable;
  /** By window. `isDrained` is about this node. */
  private readonly watched = new Map<string, { watch: AbortController; isDrained: boolean }>();
  private subscription: Subscription | undefined;
  private stopRenewing: (() => Promise<void>) | undefined;

  constructor(
    backend: ForrstBackend,
    private readonly config: ForrstConfig,
    private readonly runtime: ForrstRuntime,
    private readonly state: MaintenanceState,
    @Inject(MAINTENANCE_SETTINGS) private readonly settings: ResolvedMaintenanceSettings,
  ) {
    this.lists = backend.indexes('maintenance-nodes');
  }

  /** Before the state is first read: a node that a drain has not seen on the roster must know of the window. */
  async start(): Promise<void> {
    this.subscription = this.state.changes.subscribe(() => this.follow());
    this.stopRenewing = repeat('Renewing the roster of nodes', this.settings.refreshInterval, () => this.renew());
    await this.renew().catch(warnOfFailure('Joining the roster of nodes'));
  }

  async stop(): Promise<void> {
    this.subscription?.unsubscribe();
    for (const { watch } of this.watched.values()) watch.abort();
    await this.stopRenewing?.();
    // If this fails, the entry expires.
    await this.lists.remove(ROSTER, this.config.instanceId).catch(() => undefined);
  }

  async waitForAllNodes(id: string, timeout: number): Promise<boolean> {
    const giveUpAt = performance.now() + timeout;
    const read = (key: string): Promise<string[]> => this.lists.range(key, { limit: MOST_NODES });
    while (this.state.active.some((closure) => closure.id === id)) {
      const drained = new Set(await read(id));
      if ([this.config.instanceId, ...(await read(ROSTER))].every((node) => drained.has(node))) return true;
      const left = giveUpAt - performance.now();
      if (left <= 0 || this.runtime.closing.aborted) break;
      await sleep(Math.min(left, POLL_INTERVAL));
    }
    return false;
  }

  private follow(): void {
    const draining = this.state.active.filter((closure) => closure.draining);
    for (const [id, { watch }] of this.watched) {
      if (draining.some((closure) => closure.id === id)) continue;
      watch.abort();
      this.watched.delete(id);
    }
    for (const closure of draining)
      if (!this.watched.has(closure.id)) void this.watch(closure).catch(warnOfFailure('Reporting a finished drain'));
  }

  private async watch(closure: Closure): Promise<void> {
    const entry = { watch: new AbortController(), isDrained: false };
    this.watched.set(closure.id, entry);
    entry.isDrained = await this.runtime.whenSettled((fn) => covers(closure, fn), entry.watch.signal);
    if (entry.isDrained) await this.sign(closure.id);
  }

  private async renew(): Promise<void> {
    const drained = [...this.watched].filter(([, { isDrained }]) => isDrained).map(([id]) => id);
    await Promise.all([ROSTER, ...drained].map((key) => this.sign(key)));
  }

  private sign(key: string): Promise<boolean> {
    return this.lists.add(key, this.config.instanceId, { ttl: MISSES_TO_BE_DEAD * this.settings.refreshInterval });
  }
}
