import type { ConnectionEvent } from './connection';

interface Entry {
  event: ConnectionEvent;
  bytes: number;
  next: Entry | undefined;
}

/** The events of one stream that have arrived, and that its consumer has not asked for yet. */
export class EventQueue implements AsyncIterable<ConnectionEvent> {
  /** In bytes. */
  size = 0;
  /** Bytes that the consumer has had, in all. */
  taken = 0;
  private first: Entry | undefined;
  private last: Entry | undefined;
  private failure: Error | undefined;
  private wake: (() => void) | undefined;

  /** The server sends `window` bytes ahead. `credit` tells it how many more have been taken. */
  constructor(
    private readonly window: number,
    private readonly credit: (bytes: number) => void,
  ) {}

  push(event: ConnectionEvent, bytes: number): void {
    const entry = { event, bytes, next: undefined };
    if (this.first) (this.last as Entry).next = entry;
    else this.first = entry;
    this.last = entry;
    this.size += bytes;
    this.wake?.();
  }

  /** The consumer still gets the events that came before. */
  fail(error: Error): void {
    this.failure ??= error;
    this.wake?.();
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<ConnectionEvent> {
    for (let credited = 0; ;) {
      while (!this.first) {
        if (this.failure) throw this.failure;
        await new Promise<void>((resolve) => (this.wake = resolve));
        this.wake = undefined;
      }
      const { event, bytes, next } = this.first;
      this.first = next;
      this.size -= bytes;
      this.taken += bytes;
      if (this.taken - credited >= this.window / 4) {
        this.credit(this.taken - credited);
        credited = this.taken;
      }
      yield event;
      if (event.event === 'complete') return;
    }
  }
}
