import { ForrstError } from '../../../protocol/src';
import { Shares } from '../../../support/src/fair-share';

export interface AdmissionLimits {
  concurrency: number;
  maxQueued: number;
  ageing: number;
}

export interface Ticket {
  /** Set if the call has to wait. `position` counts from 1. */
  readonly queued?: { readonly position: number; readonly admitted: Promise<void> };
  /** Gives up the place in the queue, or the slot. Call it once. */
  readonly leave: () => void;
}

interface Waiter {
  /** Its arrival, put off by one `ageing` for each rank. So waiting that long is worth one level, with no timer. */
  due: number;
  owner: string;
  admit(): void;
}

/** Lets a bounded number of calls run on this node, and orders the rest. */
export class AdmissionQueue {
  /** By `due`. */
  private readonly waiters: Waiter[] = [];
  private readonly places: Shares;
  private running = 0;

  constructor(private readonly limits: AdmissionLimits) {
    this.places = new Shares(limits.maxQueued);
  }

  /** Throws `UNAVAILABLE` if the queue is full. */
  enter(rank: number, owner: string): Ticket {
    const { concurrency, maxQueued, ageing } = this.limits;
    if (this.running < concurrency) {
      this.running++;
      return { leave: () => this.passSlotOn() };
    }
    if (!this.places.hasRoom(owner)) {
      throw new ForrstError('UNAVAILABLE', `Too many calls are waiting: the limit is ${maxQueued}`, {
        details: { max_queued: maxQueued },
      });
    }
    const waiter: Waiter = { due: performance.now() + rank * ageing, owner, admit: () => undefined };
    const admitted = new Promise<void>((resolve) => (waiter.admit = resolve));
    const ahead = this.waiters.findLastIndex(({ due }) => due <= waiter.due) + 1;
    this.waiters.splice(ahead, 0, waiter);
    this.places.add(owner, 1);
    return { queued: { position: ahead + 1, admitted }, leave: () => this.leave(waiter) };
  }

  private leave(waiter: Waiter): void {
    const index = this.waiters.indexOf(waiter);
    if (index < 0) return this.passSlotOn();
    this.waiters.splice(index, 1);
    this.places.add(waiter.owner, -1);
  }

  private passSlotOn(): void {
    const next = this.waiters.shift();
    if (!next) return void this.running--;
    this.places.add(next.owner, -1);
    next.admit();
  }
}
