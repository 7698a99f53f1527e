import type { ForrstBackend, IndexTable, Job, JobOptions, JobQueue } from '../../../../core/src';
import { ceilingFor } from '../../../../support/src/fair-share';

/** A job that is never reported as taken counts against its owner for this long. */
const LONGEST_COUNTED = 7 * 86_400_000;

/** Milliseconds for which an owner that was refused the reserve is not counted again, which takes time. */
const REFUSAL_STANDS = 250;

export interface FairOptions extends Pick<JobOptions, 'priority' | 'delay'> {
  owner: string;
  bound: number;
  /** Jobs that count towards the bound, but wait outside the queue. */
  elsewhere?: number;
}

/** A queue that one owner may fill to its bound, with a reserve on top for the others. */
export class FairQueue {
  private readonly waiting: IndexTable;
  private refused = { owners: new Set<string>(), until: 0 };

  constructor(
    private readonly backend: ForrstBackend,
    private readonly name: string,
  ) {
    this.waiting = backend.indexes(`${name}-waiting`);
  }

  get jobs(): JobQueue {
    return this.backend.queue(this.name);
  }

  /** False if there is no room for this owner. */
  async add(job: Job, { bound, elsewhere = 0, ...options }: FairOptions): Promise<boolean> {
    const { owner } = options;
    const addBelow = (ceiling: number): Promise<boolean> =>
      this.jobs.add(job, { ...options, capacity: Math.max(0, ceiling - elsewhere) });
    await this.waiting.add(owner, job.id, { ttl: LONGEST_COUNTED, owner });
    if (await addBelow(bound)) return true;
    const now = performance.now();
    if (now > this.refused.until) this.refused = { owners: new Set(), until: now + REFUSAL_STANDS };
    if (!this.refused.owners.has(owner)) {
      if (await addBelow(ceilingFor((await this.waiting.count(owner)) - 1, bound))) return true;
      this.refused.owners.add(owner);
    }
    await this.taken(owner, job.id);
    return false;
  }

  /** The job no longer counts against its owner. */
  async taken(owner: string, id: string): Promise<void> {
    await this.waiting.remove(owner, id);
  }
}
