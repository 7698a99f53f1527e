import type { Progress } from '../../protocol/src';
import { RESUMABLE_HEADER } from '../../protocol/src/wiring';
import type { ReplyHead } from './connection';
import { ForrstTransportError } from './errors';
import { heartbeatOf } from './heartbeats';
import type { OutgoingCall } from './options';
import { Outage } from './outage';
import type { Stops } from './stops';

export interface StreamConsumer {
  /** Nothing more is read until the promise resolves, so a slow consumer slows the server. */
  chunk(value: unknown): void | Promise<void>;
  progress?: ((progress: Progress) => void) | undefined;
}

/** How far the consumer of a streamed call has come, over all of the call's connections. */
export class StreamPosition {
  /** The version that served a resumable stream. A new default version might read its cursors differently. */
  version: string | undefined;
  /** As the latest head gave it. */
  heartbeat: number | undefined;
  hasDelivered = false;
  private readonly outage = new Outage();
  private openedAt: number | undefined;

  constructor(
    readonly consumer: StreamConsumer,
    /** That of the last chunk which the consumer was given. */
    public cursor: string | undefined,
  ) {}

  /** Whether a new connection would give neither a gap nor a repeat. */
  get isResumable(): boolean {
    return this.version !== undefined && (this.cursor !== undefined || !this.hasDelivered);
  }

  /** Takes the head of a stream. */
  open(functionName: string, reply: ReplyHead): void {
    this.version = reply.headers.get(RESUMABLE_HEADER) ?? undefined;
    this.heartbeat = heartbeatOf(reply);
    this.openedAt = performance.now();
    // An older server ignores the cursor, and starts from the beginning.
    if (this.cursor !== undefined && this.version === undefined)
      throw new ForrstTransportError(functionName, 'bad-reply', 'the server cannot resume the stream', { reply });
  }

  deliver(value: unknown, cursor: string | undefined): void | Promise<void> {
    this.cursor = this.version === undefined ? undefined : cursor;
    this.hasDelivered = true;
    this.outage.end();
    return this.consumer.chunk(value);
  }

  /** Resolves when it is time to connect again. Throws `error` if that would not help. */
  waitToResume(error: unknown, call: OutgoingCall, stops: Stops): Promise<void> {
    // A quiet stream has no chunk to show that the last outage is over.
    if (performance.now() - (this.openedAt ?? Infinity) >= (this.heartbeat ?? 0)) this.outage.end();
    this.openedAt = undefined;
    return this.outage.waitAfter(error, call, stops);
  }
}
