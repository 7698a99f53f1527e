import { ForrstError } from '../../../../protocol/src';
import { Shares } from '../../../../support/src/fair-share';
import type { Retention } from '../forrst-backend';
import { bytesOf } from './text-size';

export interface Capacity {
  maxEntries: number;
  maxEvictableEntries: number;
  maxBytes: number;
}

export interface Entry<T> {
  value: T;
  expiresAt: number;
  bytes: number;
  owner: string | undefined;
}

const ENTRIES_SWEPT_PER_WRITE = 2;
const FULL_SWEEP_INTERVAL = 100;

/** A bounded map whose entries expire. It needs no timer: each write sweeps a little. */
export class ExpiringMap<T> {
  private readonly kept = new Map<string, Entry<T>>();
  private readonly evictable = new Map<string, Entry<T>>();
  private cursor = this.kept.entries();
  private lastFullSweep = 0;
  private readonly bytes: Shares;
  private readonly keptEntries: Shares;

  constructor(
    private readonly name: string,
    private readonly capacity: Capacity,
    private readonly onExpire?: (value: T) => void,
  ) {
    this.bytes = new Shares(capacity.maxBytes);
    this.keptEntries = new Shares(capacity.maxEntries);
  }

  get(key: string): Entry<T> | undefined {
    const entry = this.kept.get(key) ?? this.evictable.get(key);
    return entry && this.expire(key, entry, Date.now()) ? undefined : entry;
  }

  /** Throws `UNAVAILABLE`, changing nothing, if an entry that must be kept does not fit. */
  set(key: string, value: T, bytes: number, { ttl, evictable = false, owner }: Retention): void {
    const now = Date.now();
    if (this.kept.size > 0) this.sweepSome(now);
    const size = bytes + bytesOf(key);
    const holder = evictable ? undefined : (owner ?? this.kept.get(key)?.owner);
    const fits =
      this.fits(key, size, evictable) ||
      this.makeRoom(now, () => this.fits(key, size, evictable)) ||
      this.fits(key, size, evictable, holder);
    if (!fits && !evictable) throw new ForrstError('UNAVAILABLE', `The in-memory "${this.name}" table is full`);
    this.delete(key);
    if (!fits) return;
    (evictable ? this.evictable : this.kept).set(key, { value, expiresAt: now + ttl, bytes: size, owner: holder });
    this.bytes.add(holder, size);
    if (!evictable) this.keptEntries.add(holder, 1);
  }

  delete(key: string): void {
    const entry = this.kept.get(key) ?? this.evictable.get(key);
    if (!entry) return;
    this.bytes.add(entry.owner, -entry.bytes);
    if (this.kept.delete(key)) this.keptEntries.add(entry.owner, -1);
    else this.evictable.delete(key);
  }

  /** Within the bounds; with an `owner`, also within its part of the reserve. */
  private fits(key: string, bytes: number, evictable: boolean, owner?: string): boolean {
    const hasPlace = evictable
      ? this.evictable.size < this.capacity.maxEvictableEntries || this.evictable.has(key)
      : this.keptEntries.hasRoom(owner) || this.kept.has(key);
    if (!hasPlace) return false;
    if (this.bytes.hasRoom(owner, bytes)) return true;
    const growth = bytes - ((this.kept.get(key) ?? this.evictable.get(key))?.bytes ?? 0);
    return growth <= 0 || this.bytes.hasRoom(owner, growth);
  }

  /** Says whether there is room afterwards. */
  private makeRoom(now: number, fits: () => boolean): boolean {
    if (now - this.lastFullSweep >= FULL_SWEEP_INTERVAL) {
      this.lastFullSweep = now;
      for (const [key, entry] of this.kept) this.expire(key, entry, now);
      if (fits()) return true;
    }
    // Oldest first and a tenth at a time, since finding the head of a Map gets slow after many deletions.
    const target = Math.floor(this.evictable.size * 0.9);
    for (const key of this.evictable.keys()) {
      if (this.evictable.size <= target && fits()) return true;
      this.delete(key);
    }
    return fits();
  }

  private sweepSome(now: number): void {
    for (let step = 0; step < ENTRIES_SWEPT_PER_WRITE; step++) {
      const next = this.cursor.next();
      if (next.done) {
        this.cursor = this.kept.entries();
        return;
      }
      this.expire(next.value[0], next.value[1], now);
    }
  }

  private expire(key: string, entry: Entry<T>, now: number): boolean {
    if (entry.expiresAt > now) return false;
    this.delete(key);
    this.onExpire?.(entry.value);
    return true;
  }
}
