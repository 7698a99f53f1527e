import { Injectable } from '@nestjs/common';
import { ForrstBackend, RecordStore } from '../../../core/src';
import { warnOfFailure } from '../../../support/src/log';
import { OwedWrites } from '../../../support/src/owed-writes';
import { refuseAsUnavailable } from '../mechanisms/storage/backend-failure';

/** One call's bid for a lock. An operation carries it into its background run. */
export interface Bid {
  address: string;
  /** Tells this acquisition from any other, also from one with the same `owner`. */
  id: string;
  owner: string;
  identity?: string | undefined;
  ttl: number;
}

/** Times are by the backend's clock. */
export interface HeldLock extends Pick<Bid, 'id' | 'owner' | 'identity'> {
  acquiredAt: number;
  expiresAt: number;
}

/** Locks in the backend. Each release is announced to the calls that wait. */
@Injectable()
export class LockStore {
  private readonly locks: RecordStore<HeldLock>;
  private readonly writes = new OwedWrites();
  /** Apart, so that the calls which are refused in an outage cannot crowd out the releases of those that ran. */
  private readonly withdrawals = new OwedWrites();

  constructor(private readonly backend: ForrstBackend) {
    this.locks = new RecordStore(backend, 'locks');
  }

  async stop(): Promise<void> {
    await Promise.all([this.writes.stop(), this.withdrawals.stop()]);
  }

  /** Undefined if the lock is someone else's. A bid that holds it already keeps it as it is. */
  async acquire(bid: Bid): Promise<HeldLock | undefined> {
    const { address, id, owner, identity, ttl } = bid;
    try {
      const acquiredAt = await this.backend.now();
      const lock = { id, owner, identity, acquiredAt, expiresAt: acquiredAt + ttl };
      const result = await this.locks.swap(address, undefined, lock, { ttl, owner: identity ?? '' });
      if (result.swapped) return lock;
      return result.current?.id === id ? result.current : undefined;
    } catch (error) {
      // The write may have landed although it seemed to fail.
      void this.release(bid, this.withdrawals);
      return refuseAsUnavailable('Taking the lock')(error);
    }
  }

  /** Leaves a successor's lock alone. Never rejects: a release that fails is retried until the lock lapses. */
  release({ address, id, ttl }: Bid, writes = this.writes): Promise<void> {
    return writes.attempt('Releasing a lock', ttl, () => this.removeIf(address, (lock) => lock.id === id));
  }

  async removeIf(address: string, mayRemove: (lock: HeldLock) => boolean): Promise<'removed' | 'refused' | 'absent'> {
    const { changed, value } = await this.locks.update(address, (lock) =>
      lock && mayRemove(lock) ? { value: undefined, ttl: 1 } : undefined,
    );
    if (!changed) return value ? 'refused' : 'absent';
    // Waiting calls also try from time to time, so a lost message only delays them.
    void this.backend.publish(channelOf(address), '').catch(warnOfFailure('Announcing the release of a lock'));
    return 'removed';
  }

  async inspect(address: string): Promise<{ lock: HeldLock | undefined; now: number }> {
    const [lock, now] = await Promise.all([this.locks.get(address), this.backend.now()]);
    return { lock, now };
  }

  onRelease(address: string, listener: () => void): Promise<() => void> {
    return this.backend.subscribe(channelOf(address), listener, listener);
  }
}

function channelOf(address: string): string {
  return `lock:${address}`;
}
