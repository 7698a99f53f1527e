import type { ForrstBackend, IndexTable, Retention } from '../../../../core/src';
import { repeat } from '../../../../support/src/repeat';

const KEY = 'all';
const PAGE_SIZE = 100;

/**
 * Has some node look at a piece of work at a given time. One is set before a change that takes several writes, so that
 * a crash between them is made good. A private backend ends with its node, and so needs none.
 */
export class Reminders {
  /** Members are `time:id`. */
  private readonly due: IndexTable;
  private wasInOutage = false;
  private isStopping = false;
  private stopSweeping: (() => Promise<void>) | undefined;

  constructor(
    private readonly backend: ForrstBackend,
    table: string,
  ) {
    this.due = backend.indexes(table);
  }

  /** `look` must be safe to repeat, also on several nodes at once. */
  start(interval: number, look: (id: string) => Promise<void>): void {
    if (this.backend.isPrivate) return;
    this.stopSweeping = repeat('Looking at unfinished work', interval, () => this.sweep(look));
  }

  async stop(): Promise<void> {
    this.isStopping = true;
    await this.stopSweeping?.();
  }

  /** Resolves with the function that takes it back, and never rejects: one that is left over does no harm. */
  async set(id: string, time: number, retention: Retention): Promise<() => Promise<unknown>> {
    if (this.backend.isPrivate) return () => Promise.resolve();
    const member = `${sortable(time)}:${id}`;
    await this.due.add(KEY, member, retention);
    return () => this.due.remove(KEY, member).catch(() => undefined);
  }

  private async sweep(look: (id: string) => Promise<void>): Promise<void> {
    // Live nodes get one round to make the writes that they owe.
    const isFirstAfterOutage = this.wasInOutage;
    this.wasInOutage = true;
    const before = sortable(await this.backend.now());
    let page = await this.due.range(KEY, { before, limit: PAGE_SIZE });
    this.wasInOutage = false;
    if (isFirstAfterOutage) return;
    const faults: unknown[] = [];
    while (page.length > 0 && !this.isStopping) {
      const settle = async (member: string): Promise<void> => {
        await look(member.slice(member.indexOf(':') + 1));
        await this.due.remove(KEY, member);
      };
      await Promise.all(page.map((member) => settle(member).catch((fault: unknown) => faults.push(fault))));
      page = await this.due.range(KEY, { after: page.at(-1), before, limit: PAGE_SIZE });
    }
    if (faults.length > 0) throw faults[0];
  }
}

function sortable(time: number): string {
  return Math.ceil(time).toString(36).padStart(9, '0');
}
