import {
  RecordStore,
  type DeferredCall,
  type ForrstBackend,
  type IndexTable,
  type Retention,
} from '../../../../core/src';
import { OwedWrites } from '../../../../support/src/owed-writes';
import { Reminders } from './reminders';
import { acceptedAt, isFinal, type WorkRecord } from './work-record';

/** Characters of an outcome from which a list reads a summary instead. */
const LARGE_OUTCOME = 4096;
/** A record without a summary may still be large, and must not hold up the connection that other calls use. */
const RECORDS_READ_AT_ONCE = 8;
const SUMMARIES_READ_AT_ONCE = 100;

export interface Change<Work> {
  changed: boolean;
  work: Work | undefined;
}

/** One kind of deferred work in the backend: its records, their calls and each owner's ids. The record decides every race. */
export abstract class WorkStore<Work extends WorkRecord> {
  readonly reminders: Reminders;
  /** On a private backend, all work that has not been archived. */
  readonly lostAtExit = new Set<string>();
  protected readonly records: RecordStore<Work>;
  protected readonly calls: RecordStore<DeferredCall>;
  protected readonly byOwner: IndexTable;
  private readonly summaries: RecordStore<Work>;
  private readonly withdrawals = new OwedWrites();

  /** `kind` names the tables. */
  constructor(
    protected readonly backend: ForrstBackend,
    private readonly kind: string,
    private readonly idPattern: RegExp,
    private readonly lease: number,
  ) {
    this.records = new RecordStore(backend, `${kind}s`);
    this.calls = new RecordStore(backend, `${kind}-calls`);
    this.byOwner = backend.indexes(`${kind}s-by-owner`);
    this.summaries = new RecordStore(backend, `${kind}-summaries`);
    this.reminders = new Reminders(backend, `${kind}-reminders`);
  }

  abstract retentionOf(work: Work): Retention;
  /** Takes the work out of wherever it waits for its turn. */
  protected abstract dequeue(work: Work): Promise<unknown>;

  async stop(): Promise<void> {
    await Promise.all([this.withdrawals.stop(), this.reminders.stop()]);
  }

  get(id: string): Promise<Work | undefined> {
    return this.idPattern.test(id) ? this.records.get(id) : Promise.resolve(undefined);
  }

  /** Those that exist, in order, each perhaps without its outcome. It reads little more than is taken from it. */
  async *listed(ids: readonly string[]): AsyncGenerator<Work> {
    for (const page of inPieces(ids, SUMMARIES_READ_AT_ONCE)) {
      const known = await Promise.all(page.map(async (id) => ({ id, summary: await this.summaries.get(id) })));
      for (const piece of inPieces(known, RECORDS_READ_AT_ONCE))
        for (const work of await Promise.all(piece.map(async ({ id, summary }) => summary ?? this.get(id))))
          if (work) yield work;
    }
  }

  /** For a change of several writes that begins at `now`. Call the function that it gives when all are made. */
  safeguard(work: Work, now: number): Promise<() => Promise<unknown>> {
    return this.reminders.set(work.id, now + this.lease, this.retentionOf(work));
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
    const { id, result, errors } = work;
    const retention = this.retentionOf(work);
    if (JSON.stringify(result ?? errors ?? null).length >= LARGE_OUTCOME)
      await this.summaries.set(id, { ...work, result: undefined, errors: undefined }, retention);
    await Promise.all([this.calls.delete(id), this.byOwner.add(work.owner, id, retention)]);
    await this.dequeue(work);
    this.lostAtExit.delete(id);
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
    let done: (() => Promise<unknown>) | undefined;
    const withdraw = (): Promise<void> =>
      this.withdrawals.attempt(`Withdrawing a refused ${this.kind}`, retention.ttl, () =>
        this.withdraw(work).then(done),
      );
    const store = async (): Promise<boolean> => {
      done = await this.safeguard(work, acceptedAt(work));
      if (!(await this.byOwner.add(owner, id, { ...retention, capacity: mostPerOwner }))) return false;
      await this.calls.set(id, call, retention);
      await this.records.set(id, work, retention);
      if (this.backend.isPrivate) this.lostAtExit.add(id);
      return enqueue();
    };
    const isAccepted = await store().catch((fault: unknown) => {
      // Not awaited: if the backend is down, the caller should not wait for it a second time.
      void withdraw();
      throw fault;
    });
    if (isAccepted) void done?.();
    else await withdraw();
    return isAccepted;
  }

  /** A write that seemed to fail may have landed. If a node has started the work since, it runs to its end. */
  private async withdraw(work: Work): Promise<void> {
    const { id, owner } = work;
    const isUntouched = (current: Work | undefined): boolean => JSON.stringify(current) === JSON.stringify(work);
    const { value } = await this.records.update(id, (current) =>
      isUntouched(current) ? { value: undefined, ttl: 1 } : undefined,
    );
    if (value) return;
    this.lostAtExit.delete(id);
    await Promise.all([this.calls.delete(id), this.byOwner.remove(owner, id), this.dequeue(work)]);
  }
}

function* inPieces<T>(all: readonly T[], size: number): Generator<T[]> {
  for (let start = 0; start < all.length; start += size) yield all.slice(start, start + size);
}
