import type { ServerResponse } from 'node:http';
import type { EventChannel } from '../../core/src';
import { eventText } from '../../protocol/src/wiring';
import { Congestion } from '../../support/src/congestion';
import { isGone, type StreamBody } from './exchange';

/** Events of one tick are written together, up to this many characters. */
const BATCH_SIZE = 32 * 1024;

const STREAM_HEADERS = {
  'content-type': 'text/event-stream',
  // `no-transform` keeps compression middleware and proxies from holding events back.
  'cache-control': 'no-cache, no-transform',
  'x-accel-buffering': 'no',
};

/** Returns false if the response can take no stream. */
type SendHead = (headers: Record<string, string>, ready: (body: StreamBody) => void) => boolean;

/** The head goes out with the first batch, so that a method can still set headers when it starts. */
export class SseChannel implements EventChannel {
  isOpen = false;
  private isClosed = false;
  private isHeadSent = false;
  private isComplete = false;
  private body: StreamBody | undefined;
  private batch = '';
  private readonly congestion = new Congestion();

  constructor(
    private readonly response: ServerResponse,
    private readonly waitsForEvent: boolean,
    private readonly sendHead: SendHead,
  ) {}

  get buffered(): number {
    return this.isClosed ? 0 : this.batch.length + (this.body?.outlet.writableLength || 0);
  }

  open(): void {
    if (this.isOpen) return;
    this.isOpen = true;
    this.isClosed = isGone(this.response);
    this.response.on('close', () => this.close());
    if (!this.waitsForEvent) this.append(': connected\n\n');
  }

  send(event: string, json: string, cursor?: string): void {
    if (/[\r\n]/.test(event) || json.includes('\n') || json.includes('\r'))
      throw new TypeError('An event must fit on one line');
    this.append(eventText(event, json, cursor));
  }

  heartbeat(): void {
    if (!this.congestion.cleared) this.append(': heartbeat\n\n');
  }

  whenReady(): Promise<void> | undefined {
    return this.congestion.cleared;
  }

  /** Sends the envelope and ends the response. */
  complete(envelope: string): void {
    this.send('complete', envelope);
    this.isComplete = true;
    this.flush();
  }

  private append(text: string): void {
    if (this.isClosed || this.isComplete) return;
    if (this.batch === '') process.nextTick(() => this.flush());
    this.batch += text;
    if (this.batch.length >= BATCH_SIZE) this.flush();
  }

  private flush(): void {
    if (this.isClosed) return;
    if (!this.isHeadSent) return this.begin();
    const { batch, body } = this;
    if (!body) return void this.congestion.begin();
    if (this.isComplete) {
      body.end(batch);
      return this.close();
    }
    if (batch === '') return;
    this.batch = '';
    // Node holds writes until the next tick unless it is uncorked, which a long synchronous burst would never reach.
    body.outlet.cork();
    const hasRoom: unknown = body.outlet.write(batch);
    body.outlet.uncork();
    // A serverless wrapper's response gives no answer here, and no `drain` later.
    if (hasRoom === false) void this.congestion.begin();
  }

  private begin(): void {
    this.isHeadSent = true;
    const hasBegun = this.sendHead(STREAM_HEADERS, (body) => {
      this.body = body;
      body.outlet.on('drain', () => this.congestion.clear());
      this.congestion.clear();
      this.flush();
    });
    if (!hasBegun) this.close();
    else if (!this.body) void this.congestion.begin();
  }

  private close(): void {
    this.isClosed = true;
    this.batch = '';
    this.congestion.clear();
  }
}
