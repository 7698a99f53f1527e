import { EventEmitter, once } from 'node:events';

/** Collects what a library reports, and lets a test wait for an item. */
export class Inbox<T> {
  readonly items: T[] = [];
  private readonly arrivals = new EventEmitter();

  add(item: T): void {
    this.items.push(item);
    this.arrivals.emit('item');
  }

  clear(): void {
    this.items.length = 0;
  }

  async first(matches: (item: T) => boolean): Promise<T> {
    const signal = AbortSignal.timeout(10_000);
    while (!this.items.some(matches)) await once(this.arrivals, 'item', { signal });
    return this.items.find(matches) as T;
  }
}
