import {
  RecordStore,
  type DeferredCall,
  type ForrstBackend,
  type IndexTable,
  type Retention,
} from '../../../../core/src';
import { OwedWrites } from '../../../../support/src/owed-writes';
import { isFinal, type WorkRecord } from './work-record';

export interface Change<Work> {
  changed: boolean;
  work: Work | undefined;
}

/** One kind of deferred work in the backend: its records, their calls and each owner's ids. The record decides every race. */
export abstract class WorkStore<Work extends WorkRecord> {
  protected readonly records: RecordStore<Work>;
  protected readonly calls: RecordStore<DeferredCall>;
  protected readonly byOwner: IndexTable;
  private readonly withdrawals = new OwedWrites();

  /** `kind` names the tables. */
  constructor(
    protected readonly backend: ForrstBackend,
    private readonly kind: string,
    private readonly idPattern: RegExp,
  ) {
    this.records = new RecordStore(backend, `${kind}s`);
    this.calls = new RecordStore(backend, `${kind}-calls`);
    this.byOwner = backend.indexes(`${kind}s-by-owner`);
  }

  abstract retentionOf(work: Work): Retention;
  /** Takes the work out of wherever it waits for its turn. */
  protected abstract dequeue(work: Work): Promise<unknown>;

  stop(): Promise<void> {
    return this.withdrawals.stop();
  }

  get(id: string): Promise<Work | undefined> {
    return this.idPattern.test(id) ? this.records.get(id) : Promise.resolve(undefined);
  }

  /** Another owner's work is as absent as work that never was. */
  async getOwned(id: string, owner: string): Promise<Work | undefined> {
    const work = await this.get(id);
    return work?.owner === owner ? work : undefined;
  }

  callOf(id: string): Promise<DeferredCall | undefined> {
    return this.calls.get(id);
  }

  /** `decide` gives the members to change, or undefined to change nothing. It never sees final work. */
  async change(id: string, decide: (current: Work) => Partial<Work> | undefined): Promise<Change<Work>> {
    const { changed, value } = await this.records.update(id, (current) => {
      const members = current && !isFinal(current) ? decide(current) : undefined;
      if (!current || !members) return undefined;
      const next = { ...current, ...members };
      return { value: next, ...this.retentionOf(next) };
    });
    return { changed, work: value };
  }

  /** Drops what only unfinished work needs. */
  async archive(work: Work): Promise<void> {
    await Promise.all([this.calls.delete(work.id), this.byOwner.add(work.owner, work.id, this.retentionOf(work))]);
    await this.dequeue(work);
  }

  /** Stores new work, and has `enqueue` line it up. If there is no room, or a write fails, nothing is left to run. */
  protected async accept(
    work: Work,
    call: DeferredCall,
    enqueue: () => Promise<boolean>,
    mostPerOwner?: number,
  ): Promise<boolean> {
    const { id, owner } = work;
    const retention = this.retentionOf(work);
    let isAccepted = false;
    try {
      if (!(await this.byOwner.add(owner, id, { ...retention, capacity: mostPerOwner }))) return false;
      await this.calls.set(id, call, retention);
      await this.records.set(id, work, retention);
      return (isAccepted = await enqueue());
    } finally {
      // Not awaited: if the backend is down, the caller should not wait for it a second time.
      if (!isAccepted)
        void this.withdrawals.attempt(`Withdrawing a refused ${this.kind}`, retention.ttl, () => this.withdraw(work));
    }
  }

  /** A write that seemed to fail may have landed. If a node has started the work since, it runs to its end. */
  private async withdraw(work: Work): Promise<void> {
    const { id, owner } = work;
    const isUntouched = (current: Work | undefined): boolean => JSON.stringify(current) === JSON.stringify(work);
    const { value } = await this.records.update(id, (current) =>
      isUntouched(current) ? { value: undefined, ttl: 1 } : undefined,
    );
    if (!value) await Promise.all([this.calls.delete(id), this.byOwner.remove(owner, id), this.dequeue(work)]);
  }
}
