import type { ServerResponse } from 'node:http';
import type { EventChannel } from '../extension/event-channel';

/** Events of one tick are written together, up to this many characters. */
const BATCH_SIZE = 32 * 1024;

const STREAM_HEADERS = {
  'content-type': 'text/event-stream',
  // `no-transform` keeps compression middleware and proxies from holding events back.
  'cache-control': 'no-cache, no-transform',
  'x-accel-buffering': 'no',
};

export class SseChannel implements EventChannel {
  isOpen = false;
  private isClosed = false;
  private batch = '';
  private congestion: { cleared: Promise<void>; clear: () => void } | undefined;

  constructor(
    private readonly response: ServerResponse,
    private readonly sendHead: (headers: Record<string, string>) => void,
  ) {}

  get buffered(): number {
    return this.isClosed ? 0 : this.batch.length + this.response.writableLength;
  }

  open(): void {
    if (this.isOpen) return;
    this.isOpen = true;
    this.isClosed = this.response.destroyed || this.response.headersSent;
    if (this.isClosed) return;
    this.sendHead(STREAM_HEADERS);
    this.response.on('drain', () => this.clearCongestion());
    this.response.on('close', () => this.close());
    this.append(': connected\n\n');
  }

  send(event: string, json: string): void {
    if (/[\r\n]/.test(event) || json.includes('\n') || json.includes('\r'))
      throw new TypeError('An event must fit on one line');
    this.append(`event: ${event}\ndata: ${json}\n\n`);
  }

  heartbeat(): void {
    if (!this.congestion) this.append(': heartbeat\n\n');
  }

  whenReady(): Promise<void> | undefined {
    return this.congestion?.cleared;
  }

  /** Sends the envelope and ends the response. */
  complete(envelope: string): void {
    this.send('complete', envelope);
    if (!this.isClosed) this.response.end(this.batch);
    this.close();
  }

  private append(text: string): void {
    if (this.isClosed) return;
    if (this.batch === '') process.nextTick(() => this.flush());
    this.batch += text;
    if (this.batch.length >= BATCH_SIZE) this.flush();
  }

  private flush(): void {
    const { batch, response } = this;
    if (batch === '') return;
    this.batch = '';
    // Node holds writes until the next tick unless it is uncorked, which a long synchronous burst would never reach.
    response.cork();
    const hasRoom = response.write(batch);
    response.uncork();
    if (hasRoom || this.congestion) return;
    let clear = (): void => undefined;
    const cleared = new Promise<void>((resolve) => (clear = resolve));
    this.congestion = { cleared, clear };
  }

  private clearCongestion(): void {
    this.congestion?.clear();
    this.congestion = undefined;
  }

  private close(): void {
    this.isClosed = true;
    this.batch = '';
    this.clearCongestion();
  }
}
