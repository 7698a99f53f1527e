import type { ConnectionEvent } from '../../../client/src';

/** Bytes. A generator waits here, so it must be less than the least `maxBufferedBytes`. */
export const WINDOW = 64 * 1024;
const CREDIT_STEP = WINDOW / 4;

/** The events of one stream that its reader has not taken yet. The credits bound it. */
export class EventQueue implements AsyncIterable<ConnectionEvent> {
  /** Bytes that the reader has taken. */
  taken = 0;
  private credited = 0;
  private waiting: { event: ConnectionEvent; size: number }[] = [];
  private failure: Error | undefined;
  private wake: (() => void) | undefined;

  constructor(private readonly credit: () => void) {}

  push(event: ConnectionEvent, size: number): void {
    this.waiting.push({ event, size });
    this.wake?.();
  }

  /** The reader gets the error after the events that came before it. */
  fail(error: Error): void {
    this.failure = error;
    this.wake?.();
  }

  async *[Symbol.asyncIterator](): AsyncIterator<ConnectionEvent> {
    for (;;) {
      for (const { event, size } of this.waiting.splice(0)) {
        yield event;
        if (event.event === 'complete') return;
        this.taken += size;
        if (this.taken - this.credited < CREDIT_STEP) continue;
        this.credited = this.taken;
        this.credit();
      }
      if (this.waiting.length > 0) continue;
      if (this.failure) throw this.failure;
      await new Promise<void>((resolve) => (this.wake = resolve));
      this.wake = undefined;
    }
  }
}
