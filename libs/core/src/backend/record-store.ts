import { ForrstError } from '../../../protocol/src';
import type { ForrstBackend, RecordTable, Retention, SwapResult } from './forrst-backend';

/** What `RecordStore.update` writes. An undefined `value` deletes the record. */
export interface RecordChange<T> extends Retention {
  value: T | undefined;
}

/** A backend table of typed JSON records, each stored as `{"v": formatVersion, "data": ...}`. */
export class RecordStore<T> {
  private readonly table: RecordTable;

  constructor(
    backend: ForrstBackend,
    private readonly name: string,
    private readonly formatVersion = 1,
  ) {
    this.table = backend.records(name);
  }

  async get(key: string): Promise<T | undefined> {
    return this.decode(await this.table.get(key));
  }

  set(key: string, value: T, retention: Retention): Promise<void> {
    return this.table.set(key, this.encode(value), retention);
  }

  delete(key: string): Promise<void> {
    return this.table.delete(key);
  }

  /** Writes `next` only if the record equals `expected`; `undefined` means absent on either side. */
  async swap(key: string, expected: T | undefined, next: T | undefined, retention: Retention): Promise<SwapResult<T>> {
    const result = await this.table.swap(key, this.encodeIfPresent(expected), this.encodeIfPresent(next), retention);
    return result.swapped ? result : { swapped: false, current: this.decode(result.current) };
  }

  /**
   * Changes a record atomically. `decide` runs again whenever another writer came first, so it must have no effects;
   * it returns undefined to leave the record alone.
   */
  async update(
    key: string,
    decide: (current: T | undefined) => RecordChange<T> | undefined,
  ): Promise<{ changed: boolean; value: T | undefined }> {
    let stored = await this.table.get(key);
    for (;;) {
      const current = this.decode(stored);
      const change = decide(current);
      if (!change) return { changed: false, value: current };
      const result = await this.table.swap(key, stored, this.encodeIfPresent(change.value), change);
      if (result.swapped) return { changed: true, value: change.value };
      stored = result.current;
    }
  }

  private encode(value: T): string {
    return JSON.stringify({ v: this.formatVersion, data: value });
  }

  private encodeIfPresent(value: T | undefined): string | undefined {
    return value === undefined ? undefined : this.encode(value);
  }

  private decode(stored: string | undefined): T | undefined {
    if (stored === undefined) return undefined;
    const { v, data } = JSON.parse(stored) as { v: unknown; data: T };
    if (v === this.formatVersion) return data;
    const message = `A stored "${this.name}" record has format ${String(v)}, but this node reads format ${this.formatVersion}`;
    throw new ForrstError('UNAVAILABLE', message);
  }
}
