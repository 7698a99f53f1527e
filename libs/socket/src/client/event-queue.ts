import type { ConnectionEvent } from '../../../client/src';
import { WINDOW } from '../wire/messages';

interface Entry {
  event: ConnectionEvent;
  bytes: number;
  next: Entry | undefined;
}

/** The events of one stream that have arrived, and that its consumer has not asked for yet. */
export class EventQueue implements AsyncIterable<ConnectionEvent> {
  /** In bytes. */
  size = 0;
  private first: Entry | undefined;
  private last: Entry | undefined;
  private failure: Error | undefined;
  private wake: (() => void) | undefined;

  /** `credit` tells the server how many more bytes have been taken. */
  constructor(private readonly credit: (bytes: number) => void) {}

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
    for (let taken = 0; ;) {
      while (!this.first) {
        if (this.failure) throw this.failure;
        await new Promise<void>((resolve) => (this.wake = resolve));
        this.wake = undefined;
      }
      const { event, bytes, next } = this.first;
      this.first = next;
      this.size -= bytes;
      taken += bytes;
      if (taken >= WINDOW / 4) {
        this.credit(taken);
        taken = 0;
      }
      yield event;
      if (event.event === 'complete') return;
    }
  }
}
