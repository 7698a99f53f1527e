import { toJsonText, type ChunkSink, type EventChannel } from '../../../core/src';
import { ForrstError, type Progress } from '../../../protocol/src';

export interface StreamLimits {
  heartbeat: number;
  maxBufferedBytes: number;
  maxResponseBytes: number;
}

/** What differs from one call to the next. */
export interface StreamPlan {
  /** Where the caller wants to go on. */
  cursor: string | undefined;
  /** Names a chunk, given as JSON text. Undefined if the stream is not resumable. */
  cursorOf: ((json: string) => string) | undefined;
  /** Bytes by which an event may pass `maxResponseBytes`. */
  slack: number;
  /** The last moment to add to the head. */
  beforeOpen(): void;
}

/** The events of one streamed call. */
export class EventStream implements ChunkSink {
  isOpen = false;
  private isOver = false;
  private heartbeatTimer: NodeJS.Timeout | undefined;
  private latestProgress: Progress | undefined;

  constructor(
    private readonly channel: EventChannel,
    private readonly limits: StreamLimits,
    private readonly plan: StreamPlan,
  ) {}

  get cursor(): string | undefined {
    return this.plan.cursor;
  }

  open(): void {
    if (this.isOpen || this.isOver) return;
    this.isOpen = true;
    this.plan.beforeOpen();
    this.channel.open();
    this.heartbeatTimer = setInterval(() => this.channel.heartbeat(), this.limits.heartbeat);
  }

  chunk(value: unknown): void {
    if (this.isOver) return;
    this.open();
    const { maxBufferedBytes } = this.limits;
    if (this.channel.buffered > maxBufferedBytes) {
      throw new ForrstError(
        'UNAVAILABLE',
        `The stream's reader is too slow: more than ${maxBufferedBytes} bytes are waiting for it`,
        {
          details: { max_buffered_bytes: maxBufferedBytes },
        },
      );
    }
    this.send('data', value, this.plan.cursorOf);
  }

  whenReady(): Promise<void> | undefined {
    return this.isOver ? undefined : this.channel.whenReady();
  }

  /** A reader that lags gets only the latest report. */
  progress(progress: Progress): void {
    if (!this.isOpen || this.isOver) return;
    const isWaiting = this.latestProgress !== undefined;
    this.latestProgress = { ...progress };
    if (isWaiting) return;
    const ready = this.channel.whenReady();
    if (ready) void ready.then(() => this.flushProgress());
    else this.flushProgress();
  }

  succeed(result: unknown): void {
    this.send('done', result);
    this.close();
  }

  fail(error: ForrstError): void {
    if (this.isOpen && !this.isOver) {
      this.flushProgress();
      this.channel.send('error', toJsonText(error.errors[0]));
    }
    this.close();
  }

  close(): void {
    this.isOver = true;
    this.latestProgress = undefined;
    clearInterval(this.heartbeatTimer);
  }

  private send(event: string, value: unknown, cursorOf?: StreamPlan['cursorOf']): void {
    const json = toJsonText(value);
    const { maxResponseBytes } = this.limits;
    const maxEventBytes = maxResponseBytes + this.plan.slack;
    if (json.length * 3 > maxEventBytes && Buffer.byteLength(json) > maxEventBytes) {
      throw new ForrstError('INTERNAL_ERROR', `An event is too large: the limit is ${maxResponseBytes} bytes`, {
        details: { max_response_bytes: maxResponseBytes },
        retryable: false,
      });
    }
    this.flushProgress();
    this.channel.send(event, json, cursorOf?.(json));
  }

  private flushProgress(): void {
    if (!this.latestProgress) return;
    const { current, total, message } = this.latestProgress;
    this.latestProgress = undefined;
    const percent = total ? Math.min(100, Math.max(0, Math.round((current / total) * 10_000) / 100)) : undefined;
    this.channel.send('progress', toJsonText({ current, total, percent, message }));
  }
}
