import { ForrstError } from '../../../protocol/src';
import { logger } from '../../../support/src/log';
import { refusalJudge } from '../mechanisms/storage/backend-failure';
import type { ResolvedAsyncSettings } from './async-settings';
import type { JournalEntry } from './journal-store';
import type { Operation } from './operation';
import type { OperationEndings } from './operation-endings';
import type { OperationStore } from './operation-store';

/** An operation's journal, as one run uses it. It is read when the run first needs it, and outlasts an outage. */
export class RunJournal {
  private readonly positions = new Map<string, number>();
  /** Each is kept only until the method has it: a thousand suspended runs must not hold their journals. */
  private readonly unclaimed = new Map<string, JournalEntry>();
  private length = 0;
  private bytes = 0;
  private opened: Promise<void> | undefined;
  private lastWrite: Promise<unknown> = Promise.resolve();
  private isClosed = false;

  constructor(
    private readonly operation: Operation,
    private readonly store: OperationStore,
    private readonly endings: OperationEndings,
    private readonly settings: ResolvedAsyncSettings,
  ) {}

  /** Undefined if the journal lacks it; then there is also room for it. `what` names it in an error. */
  async find(key: string, what: string): Promise<JournalEntry | undefined> {
    await (this.opened ??= this.open());
    const entry = await this.claim(key);
    if (!entry) this.checkRoom(what, 0);
    return entry;
  }

  /** Gives the entry as it is stored. */
  add(entry: JournalEntry, what: string): Promise<JournalEntry> {
    const added = this.lastWrite.then(() => this.append(entry, what));
    // Without its value, or the latest result would stay in memory.
    const forget = (): void => undefined;
    this.lastWrite = added.then(forget, forget);
    return added;
  }

  /** The operation has ended, and its journal is about to be erased. */
  async close(): Promise<void> {
    this.isClosed = true;
    await this.lastWrite;
  }

  private async open(): Promise<void> {
    const { id, question } = this.operation;
    await this.persist(`Reading the journal of ${id}`, async () => {
      for (const entry of await this.store.journals.read(id)) this.learn(entry);
    });
    if (!question?.answer) return;
    this.unclaimed.set(question.key, await this.add({ key: question.key, ...question.answer }, 'An answer'));
  }

  private async append(entry: JournalEntry, what: string): Promise<JournalEntry> {
    const { store, operation } = this;
    const judge = refusalJudge(() => store.change(operation.id, () => ({})));
    let refusal: string | undefined;
    while (!this.positions.has(entry.key) && !this.isClosed) {
      this.checkRoom(what, Buffer.byteLength(JSON.stringify(entry)));
      await this.persist(`Writing the journal of ${operation.id}`, async () => {
        if (this.isClosed) return;
        await store.journals.write(operation.id, this.length, entry, store.retentionOf(operation)).then(
          (stored) => this.learn(stored),
          async (fault: unknown) => void (refusal = await judge(fault)),
        );
      });
      if (refusal !== undefined) throw this.failure(`${what} could not be stored${refusal}`);
    }
    return (await this.claim(entry.key)) ?? entry;
  }

  /** A method that an interceptor tries again asks for an entry a second time. */
  private async claim(key: string): Promise<JournalEntry | undefined> {
    const { id } = this.operation;
    const position = this.positions.get(key);
    let entry = this.unclaimed.get(key);
    if (this.unclaimed.delete(key) || position === undefined) return entry;
    await this.persist(`Reading the journal of ${id}`, async () => {
      entry = await this.store.journals.get(id, position);
    });
    return entry;
  }

  private learn(entry: JournalEntry): void {
    this.positions.set(entry.key, this.length++);
    this.unclaimed.set(entry.key, entry);
    this.bytes += Buffer.byteLength(JSON.stringify(entry));
  }

  private checkRoom(what: string, bytes: number): void {
    const { maxJournalEntries, maxJournalBytes } = this.settings;
    const passed =
      this.length >= maxJournalEntries
        ? `maxJournalEntries (${maxJournalEntries})`
        : this.bytes + bytes > maxJournalBytes && `maxJournalBytes (${maxJournalBytes})`;
    if (passed) throw this.failure(`${what} would take the operation's journal past extensions.async.${passed}`);
  }

  private failure(message: string): ForrstError {
    logger.error(`${this.operation.function}: ${message}`);
    return new ForrstError('INTERNAL_ERROR', message, { retryable: false });
  }

  private async persist(what: string, step: () => Promise<void>): Promise<void> {
    if (!(await this.endings.persist(what, step))) throw new ForrstError('UNAVAILABLE', 'The server is shutting down');
  }
}
