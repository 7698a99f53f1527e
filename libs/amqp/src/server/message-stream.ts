import type { EventChannel } from '../../../core/src';
import { readRequestId } from '../../../protocol/src';
import { Congestion } from '../../../support/src/congestion';
import { DIRECT_REPLY, HEADER, numberIn, TYPE } from '../broker/wire';
import type { Delivery } from './delivery';

/** The events of one call, each a message. A caller that gives a window is sent only so much ahead of its credits. */
export class MessageStream implements EventChannel {
  hasBegun = false;
  readonly window: number | undefined;
  private readonly start: string;
  private isClosed = false;
  private sent = 0;
  private taken = 0;
  private readonly congestion = new Congestion();

  /** `node` is the queue for the credits. `onBegin` follows the first message, which carries the headers. */
  constructor(
    private readonly delivery: Delivery,
    private readonly node: string,
    private readonly head: { headers: () => Record<string, string>; waitsForEvent: boolean },
    private readonly onBegin: () => void,
  ) {
    this.window = numberIn(delivery.message.properties.headers, HEADER.window);
    this.start = `{"id":${JSON.stringify(readRequestId(delivery.envelope))},"event":`;
  }

  get buffered(): number {
    return this.window === undefined || this.isClosed ? 0 : this.sent - this.taken;
  }

  open(): void {
    if (this.window === undefined || this.head.waitsForEvent) return;
    // A tick later, so that a method can still set headers when it starts.
    process.nextTick(() => this.hasBegun || this.send('open', 'null'));
  }

  send(event: string, json: string, cursor?: string): void {
    if (this.isClosed) return;
    const place = cursor === undefined ? '' : `,"cursor":${JSON.stringify(cursor)}`;
    const content = Buffer.from(`${this.start}${JSON.stringify(event)},"data":${json}${place}}`);
    const { delivery } = this;
    // So that it comes back if the caller's queue has gone. To a direct address it would always come back.
    const mandatory = !delivery.replyTo?.startsWith(DIRECT_REPLY);
    this.sent += content.length;
    if (this.hasBegun) return delivery.send(content, undefined, { type: TYPE.event, mandatory });
    this.hasBegun = true;
    const headers = delivery.headersOf(this.head.headers());
    delivery.send(content, headers, { type: TYPE.event, mandatory, replyTo: this.node });
    this.onBegin();
  }

  /** A caller that sends credits learns from them whether this node is alive. */
  heartbeat(): void {
    if (this.window === undefined) this.send('heartbeat', 'null');
  }

  whenReady(): Promise<void> | undefined {
    return this.buffered < (this.window ?? Infinity) ? this.delivery.outlet.whenReady : this.congestion.begin();
  }

  credit(taken: number): void {
    this.taken = Math.max(this.taken, Math.min(taken, this.sent));
    if (this.buffered < (this.window ?? Infinity)) this.congestion.clear();
  }

  close(): void {
    this.isClosed = true;
    this.credit(this.sent);
  }
}
