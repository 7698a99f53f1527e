import { Inject, Injectable } from '@nestjs/common';
import { ForrstBackend } from '../../../core/src';
import { ForrstError } from '../../../protocol/src';
import { warnOfFailure } from '../../../support/src/log';
import { isFinal } from '../mechanisms/deferred-work/work-record';
import { ASYNC_SETTINGS, type ResolvedAsyncSettings } from './async-settings';
import { mayRerun, type Operation } from './operation';
import { OperationEndings } from './operation-endings';
import { OperationStore } from './operation-store';
import { questionOf } from './question';

/** An operation that no node holds is looked at once a lease at first, and later once in 2 to the power of this. */
const MOST_DOUBLINGS = 4;

/** Takes over the operations that a node lets go of, and looks after them while no node holds them. */
@Injectable()
export class OperationKeeper {
  constructor(
    private readonly store: OperationStore,
    private readonly endings: OperationEndings,
    private readonly backend: ForrstBackend,
    @Inject(ASYNC_SETTINGS) private readonly settings: ResolvedAsyncSettings,
  ) {}

  start(): void {
    this.store.reminders.start(this.settings.lease / 3, (id) => this.reconcile(id));
  }

  /** `node` is shutting down. That costs an operation none of its runs. */
  handBack(id: string, node: string, reason: ForrstError): Promise<void> {
    return this.release(id, node, reason, false, (operation) => (mayRerun(operation) ? letGo(operation) : undefined));
  }

  /** `node` has died. The operation may be why, so it loses a run, unless it was waiting or has made progress. */
  async recover(id: string, node: string): Promise<void> {
    const found = await this.store.get(id);
    const before = found?.journalled ?? 0;
    const journalled = before + (await this.store.journals.read(id, before)).length;
    const reason = new ForrstError('INTERNAL_ERROR', 'The node that ran this operation was lost');
    await this.release(id, node, reason, true, (operation) => {
      const isBlameless = journalled > before || questionOf(operation)?.node === node;
      const runsLeft = operation.runsLeft - (isBlameless ? 0 : 1);
      return mayRerun(operation) && runsLeft > 0 ? { ...letGo(operation), runsLeft, journalled } : undefined;
    });
  }

  /** Stores the answer to the open question. `turn`, if given, must name that question. */
  async answer(found: Operation, value: unknown, turn: number | undefined): Promise<Operation> {
    const now = await this.backend.now();
    const done = await this.store.safeguard(found, now);
    const { changed, work: operation } = await this.store.change(found.id, (current) => {
      const { suspension, node } = current;
      if (!suspension || suspension.turn !== (turn ?? suspension.turn) || isOverdue(current, now)) return undefined;
      const asked = mayRerun(current) ? questionOf(current) : undefined;
      const question = asked && { ...asked, answer: { value } };
      const answered = { question, suspension: undefined, resumption: { turn: suspension.turn, value } };
      return node === undefined ? letGo({ ...current, ...answered }) : answered;
    });
    // The answer is safe by now: if this fails, the reminder makes up for it.
    if (operation && operation.node === undefined)
      void this.reconcile(found.id).then(done, warnOfFailure(`Queueing ${found.id}`));
    else void done();
    if (changed && operation) return operation;
    const open = operation && !isOverdue(operation, now) ? operation.suspension?.turn : undefined;
    const refusal = `The answer is for turn ${turn}, but the operation is at turn ${open}`;
    throw new ForrstError('CONFLICT', open === undefined ? 'The operation is not suspended' : refusal);
  }

  /** Fails an operation that waits in the queue for something that will not come. */
  async giveUp(id: string, { errors }: ForrstError): Promise<void> {
    const endedAt = await this.backend.now();
    const { work } = await this.store.change(id, ({ status }) =>
      status === 'pending' ? { status: 'failed', errors, endedAt } : undefined,
    );
    if (work && isFinal(work)) await this.carryOn(work, endedAt);
  }

  /** Does what the state of an operation that no node holds calls for. */
  async reconcile(id: string): Promise<void> {
    const now = await this.backend.now();
    const { work } = await this.store.change(id, (current) => {
      if (current.node !== undefined) return undefined;
      const { errors } = this.endings.timedOut(current.timeout);
      if (isOverdue(current, now)) return { status: 'failed', errors, timedOut: true, endedAt: now };
      // A node of release 0.1 has taken an answer, and left it for the node that it supposed to be waiting.
      return current.status === 'processing' && !current.suspension ? letGo(current) : undefined;
    });
    if (work) await this.carryOn(work, now);
  }

  /** The operation fails unless `decide` gives the members with which it goes on. */
  private async release(
    id: string,
    node: string,
    { errors }: ForrstError,
    discard: boolean,
    decide: (operation: Operation) => Partial<Operation> | undefined,
  ): Promise<void> {
    const endedAt = await this.backend.now();
    const { work } = await this.store.change(id, (current) =>
      current.node === node ? (decide(current) ?? { status: 'failed', errors, endedAt }) : undefined,
    );
    if (work?.node === node) await this.endings.wrapUp(work, discard || mayRerun(work));
    else if (work) await this.carryOn(work, endedAt);
  }

  private async carryOn(operation: Operation, now: number): Promise<void> {
    const { id, node, status, startedAt } = operation;
    if (node !== undefined) return;
    if (isFinal(operation)) return this.endings.wrapUp(operation, true);
    if (status === 'pending') await this.store.enqueue(operation);
    if (startedAt === undefined) return;
    const time = Math.min(this.nextLook(startedAt, now), startedAt + operation.timeout);
    await this.store.reminders.set(id, time, this.store.retentionOf(operation));
  }

  /** Counted from the start, so that nodes which look at the same time set the same reminder. */
  private nextLook(startedAt: number, now: number): number {
    const { lease } = this.settings;
    const age = Math.max(0, now - startedAt);
    const period = lease * 2 ** Math.min(MOST_DOUBLINGS, Math.floor(Math.log2(Math.max(1, age / lease))));
    return startedAt + (Math.floor(age / period) + 1) * period;
  }
}

function isOverdue({ startedAt, timeout }: Operation, now: number): boolean {
  return startedAt !== undefined && startedAt + timeout <= now;
}

/** One with an open question stays suspended, on no node. Any other goes back to the queue. */
function letGo(operation: Operation): Partial<Operation> {
  const asked = questionOf(operation);
  const unheld = { rerun: true as const, node: undefined, question: asked && { ...asked, node: undefined } };
  if (operation.suspension) return unheld;
  const queued = { ...unheld, status: 'pending' as const, requeues: (operation.requeues ?? 0) + 1 };
  // Once it has asked, its caller has been waited for, and its time does not begin again.
  return asked ? queued : { ...queued, startedAt: undefined, progress: undefined };
}
