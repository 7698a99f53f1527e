import { Inject, Injectable } from '@nestjs/common';
import { ForrstBackend, type DeferredCall, type JobQueue, type Retention } from '../../../core/src';
import { ForrstError } from '../../../protocol/src';
import { warnOfFailure } from '../../../support/src/log';
import { isFinal } from '../mechanisms/deferred-work/work-record';
import { WorkStore, type Change } from '../mechanisms/deferred-work/work-store';
import { ASYNC_SETTINGS, type ResolvedAsyncSettings } from './async-settings';
import { OPERATION_ID, type Operation } from './operation';

/** An operation that no worker has started within a week expires. */
const LONGEST_WAIT = 7 * 86_400_000;

/** Operations in the backend. Each change of one is published. */
@Injectable()
export class OperationStore extends WorkStore<Operation> {
  constructor(
    backend: ForrstBackend,
    @Inject(ASYNC_SETTINGS) private readonly settings: ResolvedAsyncSettings,
  ) {
    super(backend, 'operation', OPERATION_ID);
  }

  get queue(): JobQueue {
    return this.backend.queue('operations');
  }

  /** Stores and queues an operation, or throws and withdraws it. */
  async create(operation: Operation, call: DeferredCall): Promise<void> {
    const { maxPending } = this.settings;
    if (await this.accept(operation, call, () => this.enqueue(operation, maxPending))) return;
    throw new ForrstError('UNAVAILABLE', `Too many operations are waiting: the limit is ${maxPending}`, {
      details: { max_pending: maxPending },
    });
  }

  enqueue(operation: Operation, capacity?: number): Promise<boolean> {
    return this.queue.add(
      { id: jobIdOf(operation), payload: operation.id },
      { priority: operation.priority, capacity },
    );
  }

  /** Newest first. */
  idsOf(owner: string, before: string | undefined, limit: number): Promise<string[]> {
    return this.byOwner.range(owner, { before, limit, descending: true });
  }

  override async change(
    id: string,
    decide: (current: Operation) => Partial<Operation> | undefined,
  ): Promise<Change<Operation>> {
    const { changed, work } = await super.change(id, (current) => {
      const members = decide(current);
      const isRunning = (members?.status ?? current.status) === 'processing';
      return (
        members && {
          ...members,
          revision: current.revision + 1,
          ...(!isRunning && { suspension: undefined, resumption: undefined }),
        }
      );
    });
    // Listeners also read the record from time to time, so a lost message only delays them.
    if (changed)
      await this.backend
        .publish(channelOf(id), JSON.stringify(work))
        .catch(warnOfFailure(`Announcing a change of ${id}`));
    return { changed, work };
  }

  /** `listener` may get a state twice or late; `revision` tells. */
  subscribe(id: string, listener: (operation: Operation) => void, onGap: () => void): Promise<() => void> {
    return this.backend.subscribe(channelOf(id), (text) => listener(JSON.parse(text) as Operation), onGap);
  }

  retentionOf(operation: Operation): Retention {
    return { ttl: this.settings.retention + (isFinal(operation) ? 0 : LONGEST_WAIT + operation.timeout) };
  }

  protected dequeue(operation: Operation): Promise<void> {
    return this.queue.remove(jobIdOf(operation));
  }
}

function jobIdOf({ id, runsLeft }: Operation): string {
  return `${id}-${runsLeft}`;
}

function channelOf(id: string): string {
  return `operation:${id}`;
}
