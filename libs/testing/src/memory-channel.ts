import type { EventChannel } from '../../core/src';
import { eventText } from '../../protocol/src/wiring';

/** Bytes that may wait before a generator is paused, about what a socket would take. */
const HIGH_WATER_MARK = 64 * 1024;

/** Writes Server-Sent Events to a web stream. */
export class MemoryChannel implements EventChannel {
  isOpen = false;
  private controller: ReadableStreamDefaultController<Uint8Array> | undefined;
  private readonly waiting: (() => void)[] = [];

  constructor(private readonly onOpen: (body: ReadableStream<Uint8Array>) => void) {}

  get buffered(): number {
    return HIGH_WATER_MARK - (this.controller?.desiredSize ?? HIGH_WATER_MARK);
  }

  open(): void {
    if (this.isOpen) return;
    this.isOpen = true;
    const body = new ReadableStream<Uint8Array>(
      { start: (controller) => void (this.controller = controller), pull: () => this.wake(), cancel: () => this.end() },
      { highWaterMark: HIGH_WATER_MARK, size: (bytes) => bytes.length },
    );
    this.heartbeat();
    this.onOpen(body);
  }

  send(event: string, json: string, cursor?: string): void {
    this.controller?.enqueue(Buffer.from(eventText(event, json, cursor)));
  }

  heartbeat(): void {
    this.controller?.enqueue(Buffer.from(':\n\n'));
  }

  whenReady(): Promise<void> | undefined {
    return this.buffered < HIGH_WATER_MARK ? undefined : new Promise((resolve) => this.waiting.push(resolve));
  }

  complete(envelope: string): void {
    this.send('complete', envelope);
    this.controller?.close();
    this.end();
  }

  cut(reason: unknown): void {
    this.controller?.error(reason);
    this.end();
  }

  private end(): void {
    this.controller = undefined;
    this.wake();
  }

  private wake(): void {
    for (const resolve of this.waiting.splice(0)) resolve();
  }
}
