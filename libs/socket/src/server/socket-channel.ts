import type { EventChannel } from '../../../core/src';
import { Congestion } from '../../../support/src/congestion';
import type { FrameWriter } from '../wire/frame-writer';
import { WINDOW } from '../wire/messages';

/** The events of one call, on a connection that others share. Its source is paused, and never the connection. */
export class SocketChannel implements EventChannel {
  private readonly start: string;
  /** Bytes for which no credit has come. */
  private unread = 0;
  private isHeadDue = false;
  private isOpen = false;
  private isClosed = false;
  private readonly congestion = new Congestion();

  /** Without `headers` the peer has not greeted: it gets no head, and has read whatever the system has taken. */
  constructor(
    id: string,
    private readonly writer: FrameWriter,
    private readonly headers: (() => Record<string, string>) | undefined,
    private readonly waitsForEvent: boolean,
  ) {
    this.start = `{"id":${JSON.stringify(id)},`;
  }

  /** The window stands for what the system's buffers would hold of a connection of its own. */
  get buffered(): number {
    return this.isClosed ? 0 : Math.max(0, this.unread - WINDOW);
  }

  open(): void {
    if (this.isOpen) return;
    this.isOpen = this.isHeadDue = true;
    // A method can still set headers when it starts.
    if (!this.waitsForEvent) process.nextTick(() => this.sendHead());
  }

  send(event: string, json: string, cursor?: string): void {
    if (this.isClosed) return;
    this.sendHead();
    const end = cursor === undefined ? '}' : `,"cursor":${JSON.stringify(cursor)}}`;
    const bytes = this.writer.write(`${this.start}"event":${JSON.stringify(event)},"data":${json}${end}`);
    this.unread += bytes;
    if (!this.headers) this.writer.whenTaken(() => this.credit(bytes));
  }

  /** The connection has heartbeats of its own. */
  heartbeat(): void {
    this.sendHead();
  }

  whenReady(): Promise<void> | undefined {
    return this.isClosed || this.unread < WINDOW ? undefined : this.congestion.begin();
  }

  credit(bytes: number): void {
    this.unread = Math.max(0, this.unread - bytes);
    if (this.unread < WINDOW) this.congestion.clear();
  }

  close(): void {
    this.isClosed = true;
    this.congestion.clear();
  }

  private sendHead(): void {
    if (!this.isHeadDue || this.isClosed) return;
    this.isHeadDue = false;
    if (this.headers) this.writer.write(`${this.start}"status":200,"headers":${JSON.stringify(this.headers())}}`);
  }
}
