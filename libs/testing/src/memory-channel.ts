import type { EventChannel } from '../../core/src';
import { eventText } from '../../protocol/src/wiring';
import { Congestion } from '../../support/src/congestion';

/** Bytes that may wait before a generator is paused, about what a socket would take. */
const HIGH_WATER_MARK = 64 * 1024;

/** Writes Server-Sent Events to a web stream. */
export class MemoryChannel implements EventChannel {
  isOpen = false;
  private controller: ReadableStreamDefaultController<Uint8Array> | undefined;
  private readonly congestion = new Congestion();

  constructor(private readonly onOpen: (body: ReadableStream<Uint8Array>) => void) {}

  get buffered(): number {
    return HIGH_WATER_MARK - (this.controller?.desiredSize ?? HIGH_WATER_MARK);
  }

  open(): void {
    if (this.isOpen) return;
    this.isOpen = true;
    const body = new ReadableStream<Uint8Array>(
      {
        start: (controller) => void (this.controller = controller),
        pull: () => this.congestion.clear(),
        cancel: () => this.end(),
      },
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
    return this.buffered < HIGH_WATER_MARK ? undefined : this.congestion.begin();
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
    this.congestion.clear();
  }
}
