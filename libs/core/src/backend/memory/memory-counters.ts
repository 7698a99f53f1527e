import type { CounterState, CounterTable } from '../forrst-backend';
import { ExpiringMap, type Capacity } from './expiring-map';
import { promised } from './promised';

export class MemoryCounters implements CounterTable {
  private readonly entries: ExpiringMap<number>;

  constructor(name: string, capacity: Capacity) {
    this.entries = new ExpiringMap(name, capacity);
  }

  add(
    key: string,
    amount: number,
    { ttl, owner, limit = Infinity }: Parameters<CounterTable['add']>[2],
  ): Promise<CounterState> {
    return promised(() => {
      const entry = this.entries.get(key);
      const before = entry?.value ?? 0;
      const expiresIn = entry ? Math.max(1, entry.expiresAt - Date.now()) : ttl;
      if (amount > 0 && before + amount > limit) return { accepted: false, value: before, expiresIn };
      const value = Math.max(0, before + amount);
      if (entry) entry.value = value;
      else if (amount > 0) this.entries.set(key, value, 8, { ttl, owner });
      return { accepted: true, value, expiresIn };
    });
  }
}
