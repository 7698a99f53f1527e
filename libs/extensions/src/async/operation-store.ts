import { Inject, Injectable } from '@nestjs/common';
import { ForrstBackend, type DeferredCall, type Job, type JobQueue, type Retention } from '../../../core/src';
import { ForrstError } from '../../../protocol/src';
import { warnOfFailure } from '../../../support/src/log';
import { isFinal } from '../mechanisms/deferred-work/work-record';
import { WorkStore, type Change } from '../mechanisms/deferred-work/work-store';
import { FairQueue } from '../mechanisms/storage/fair-queue';
import { IndexGroups } from '../mechanisms/storage/index-groups';
import { ASYNC_SETTINGS, type ResolvedAsyncSettings } from './async-settings';
import { JournalStore } from './journal-store';
import { mayRerun, OPERATION_ID, type Operation } from './operation';

const FIRST_PRIORITY = 1;
const USUAL_PRIORITY = 3;
/** An operation that no worker has started within a week expires. */
const LONGEST_WAIT = 7 * 86_400_000;

/** Operations in the backend. Each change of one is published. */
@Injectable()
export class OperationStore extends WorkStore<Operation> {
  readonly journals: JournalStore;
  /** Operations that a node took from the queue but could not run, by function. Entries are `priority-job`. */
  readonly setAside: IndexGroups;
  private readonly waiting: FairQueue;

  constructor(
    backend: ForrstBackend,
    @Inject(ASYNC_SETTINGS) private readonly settings: ResolvedAsyncSettings,
  ) {
    super(backend, 'operation', OPERATION_ID, settings.lease);
    this.journals = new JournalStore(backend);
    this.setAside = new IndexGroups(backend.indexes('operations-set-aside'));
    this.waiting = new FairQueue(backend, 'operations');
  }

  get queue(): JobQueue {
    return this.waiting.jobs;
  }

  /** Stores and queues an operation, or throws and withdraws it. */
  async create(operation: Operation, call: DeferredCall): Promise<void> {
    const { maxPending: bound } = this.settings;
    const { owner, priority } = operation;
    const enqueue = async (): Promise<boolean> =>
      this.waiting.add(jobOf(operation), { owner, priority, bound, elsewhere: await this.setAside.count() });
    if (await this.accept(operation, call, enqueue)) return;
    throw new ForrstError('UNAVAILABLE', `Too many operations are waiting: the limit is ${bound}`, {
      details: { max_pending: bound },
    });
  }

  /** For one that has been accepted already, and so is not held to `maxPending`. */
  async enqueue(operation: Operation): Promise<void> {
    const options = { priority: priorityOf(operation), owner: operation.owner };
    if (!(await this.queue.add(jobOf(operation), options))) throw new Error('The queue is full');
  }

  /** It no longer counts among those of its owner that wait. */
  taken(operation: Operation): Promise<void> {
    return this.waiting.taken(operation.owner, jobOf(operation).id);
  }

  putAside(operation: Operation): Promise<void> {
    const entry = `${priorityOf(operation)}-${jobOf(operation).id}`;
    return this.setAside.add(`${operation.function}@${operation.version}`, entry, this.retentionOf(operation));
  }

  /** Hands over, in the order of the queue, what is set aside for `nameAndVersion`. */
  drainAside(nameAndVersion: string, handle: (id: string) => Promise<unknown>): Promise<void> {
    return this.setAside.drain(nameAndVersion, (entry) => handle(entry.split('-')[1] ?? ''));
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
      const status = members?.status ?? current.status;
      return (
        members && {
          ...members,
          revision: current.revision + 1,
          ...(status !== 'processing' && { suspension: undefined, resumption: undefined }),
          ...(isFinal({ status }) && { question: undefined }),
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
    const unfinished = isFinal(operation) ? 0 : LONGEST_WAIT + operation.timeout;
    return { ttl: this.settings.retention + unfinished, owner: operation.owner };
  }

  protected async dequeue(operation: Operation): Promise<void> {
    await Promise.all([
      this.queue.remove(jobOf(operation).id),
      this.taken(operation),
      mayRerun(operation) && this.journals.erase(operation.id),
    ]);
  }
}

/** Each return to the queue is a new job, since the last one may not have ended yet. */
function jobOf({ id, runsLeft, requeues }: Operation): Job {
  return { id: requeues ? `${id}-${runsLeft}-${requeues}` : `${id}-${runsLeft}`, payload: id };
}

/** One that has been answered goes ahead of those that have yet to start. */
function priorityOf({ question, priority }: Operation): number {
  return question ? FIRST_PRIORITY : (priority ?? USUAL_PRIORITY);
}

function channelOf(id: string): string {
  return `operation:${id}`;
}
