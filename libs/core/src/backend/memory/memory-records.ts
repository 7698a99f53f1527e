import type { RecordTable, Retention, SwapResult } from '../forrst-backend';
import { ExpiringMap, type Capacity } from './expiring-map';
import { promised } from './promised';
import { bytesOf, compact } from './text-size';

export class MemoryRecords implements RecordTable {
  private readonly entries: ExpiringMap<string>;

  constructor(name: string, capacity: Capacity) {
    this.entries = new ExpiringMap(name, capacity);
  }

  get(key: string): Promise<string | undefined> {
    return Promise.resolve(this.entries.get(key)?.value);
  }

  set(key: string, value: string, retention: Retention): Promise<void> {
    return promised(() => this.write(key, value, retention));
  }

  delete(key: string): Promise<void> {
    return promised(() => this.entries.delete(key));
  }

  swap(
    key: string,
    expected: string | undefined,
    next: string | undefined,
    retention: Retention,
  ): Promise<SwapResult<string>> {
    return promised(() => {
      const current = this.entries.get(key)?.value;
      if (current !== expected) return { swapped: false, current };
      if (next === undefined) this.entries.delete(key);
      else this.write(key, next, retention);
      return { swapped: true };
    });
  }

  private write(key: string, value: string, retention: Retention): void {
    const bytes = bytesOf(value);
    this.entries.set(key, compact(value, bytes), bytes, retention);
  }
}
