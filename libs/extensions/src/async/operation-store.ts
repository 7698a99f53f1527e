import { Inject, Injectable } from '@nestjs/common';
import {
  ForrstBackend,
  RecordStore,
  type DeferredCall,
  type IndexTable,
  type JobQueue,
  type Retention,
} from '../../../core/src';
import { ForrstError } from '../../../protocol/src';
import { warnOfFailure } from '../shared/log';
import { OwedWrites } from '../shared/owed-writes';
import { ASYNC_SETTINGS, type ResolvedAsyncSettings } from './async-settings';
import { isFinal, OPERATION_ID, type Operation } from './operation';

/** An operation that no worker has started within a week expires. */
const LONGEST_WAIT = 7 * 86_400_000;

export interface Change {
  changed: boolean;
  operation: Operation | undefined;
}

/** Operations in the backend. The stored record decides every race, and each change of it is published. */
@Injectable()
export class OperationStore {
  private readonly operations: RecordStore<Operation>;
  private readonly calls: RecordStore<DeferredCall>;
  private readonly byOwner: IndexTable;
  private readonly withdrawals = new OwedWrites();

  constructor(
    private readonly backend: ForrstBackend,
    @Inject(ASYNC_SETTINGS) private readonly settings: ResolvedAsyncSettings,
  ) {
    this.operations = new RecordStore(backend, 'operations');
    this.calls = new RecordStore(backend, 'operation-calls');
    this.byOwner = backend.indexes('operations-by-owner');
  }

  get queue(): JobQueue {
    return this.backend.queue('operations');
  }

  stop(): Promise<void> {
    return this.withdrawals.stop();
  }

  /** Stores and queues an operation, or throws and withdraws it. */
  async create(operation: Operation, call: DeferredCall): Promise<void> {
    const { id, owner } = operation;
    const { maxPending } = this.settings;
    const retention = this.retentionOf(operation);
    try {
      await this.calls.set(id, call, retention);
      await this.operations.set(id, operation, retention);
      await this.byOwner.add(owner, id, retention);
      if (await this.enqueue(operation, maxPending)) return;
      throw new ForrstError('UNAVAILABLE', `Too many operations are waiting: the limit is ${maxPending}`, {
        details: { max_pending: maxPending },
      });
    } catch (error) {
      // Not awaited: if the backend is down, the caller should not wait for it a second time.
      void this.withdrawals.attempt('Withdrawing a refused operation', LONGEST_WAIT, () => this.withdraw(operation));
      throw error;
    }
  }

  enqueue(operation: Operation, capacity?: number): Promise<boolean> {
    return this.queue.add(
      { id: jobIdOf(operation), payload: operation.id },
      { priority: operation.priority, capacity },
    );
  }

  get(id: string): Promise<Operation | undefined> {
    return OPERATION_ID.test(id) ? this.operations.get(id) : Promise.resolve(undefined);
  }

  /** Another owner's operation is as absent as one that never was. */
  async getOwned(id: string, owner: string): Promise<Operation | undefined> {
    const operation = await this.get(id);
    return operation?.owner === owner ? operation : undefined;
  }

  callOf(id: string): Promise<DeferredCall | undefined> {
    return this.calls.get(id);
  }

  /** Newest first. */
  idsOf(owner: string, before: string | undefined, limit: number): Promise<string[]> {
    return this.byOwner.range(owner, { before, limit, descending: true });
  }

  /** `decide` gives the members to change, or undefined to change nothing. It never sees a final operation. */
  async change(id: string, decide: (current: Operation) => Partial<Operation> | undefined): Promise<Change> {
    const { changed, value } = await this.operations.update(id, (current) => {
      const members = current && !isFinal(current) ? decide(current) : undefined;
      if (!current || !members) return undefined;
      const next = { ...current, ...members, revision: current.revision + 1 };
      if (next.status !== 'processing') next.suspension = next.resumption = undefined;
      return { value: next, ...this.retentionOf(next) };
    });
    // Listeners also read the record from time to time, so a lost message only delays them.
    if (changed)
      await this.backend
        .publish(channelOf(id), JSON.stringify(value))
        .catch(warnOfFailure(`Announcing a change of ${id}`));
    return { changed, operation: value };
  }

  /** `listener` may get a state twice or late; `revision` tells. */
  subscribe(id: string, listener: (operation: Operation) => void, onGap: () => void): Promise<() => void> {
    return this.backend.subscribe(channelOf(id), (text) => listener(JSON.parse(text) as Operation), onGap);
  }

  /** Drops what only an unfinished operation needs. */
  async archive(operation: Operation): Promise<void> {
    await this.queue.remove(jobIdOf(operation));
    await this.calls.delete(operation.id);
    await this.byOwner.add(operation.owner, operation.id, this.retentionOf(operation));
  }

  retentionOf(operation: Operation): Retention {
    return { ttl: this.settings.retention + (isFinal(operation) ? 0 : LONGEST_WAIT + operation.timeout) };
  }

  /** A write that seemed to fail may have landed. If a worker has started the operation since, it runs to its end. */
  private async withdraw({ id, owner }: Operation): Promise<void> {
    const { value } = await this.operations.update(id, (current) =>
      current?.revision === 0 ? { value: undefined, ttl: 1 } : undefined,
    );
    if (!value) await Promise.all([this.calls.delete(id), this.byOwner.remove(owner, id)]);
  }
}

function jobIdOf({ id, runsLeft }: Operation): string {
  return `${id}-${runsLeft}`;
}

function channelOf(id: string): string {
  return `operation:${id}`;
}
