import { Injectable, Optional } from '@nestjs/common';
import { ForrstBackend } from '../../core/src';
import { warnOfFailure } from '../../support/src/log';

const CHANNEL = 'mcp:cancels';
/** What a node sends that may have missed messages. */
const REPEAT = '?';
/** Milliseconds for which a cancel waits for a call that it has overtaken, or for a node that was cut off. */
const MEMORY = 30_000;
const MOST_REMEMBERED = 10_000;

/** Takes a cancel to whichever node runs the call. The call itself writes nothing to the backend. */
@Injectable()
export class CancelBroadcast {
  private readonly running = new Map<string, Set<AbortController>>();
  /** When each is forgotten, the earliest first. */
  private readonly recent = new Map<string, number>();
  private unsubscribe: (() => void) | undefined;

  constructor(@Optional() private readonly backend: ForrstBackend) {}

  async start(): Promise<void> {
    this.unsubscribe = await this.backend.subscribe(
      CHANNEL,
      (message) => this.receive(message),
      () => this.send(REPEAT),
    );
  }

  stop(): void {
    this.unsubscribe?.();
  }

  /** Aborts `call` when `key` is cancelled, or at once if it has been. Returns the function that ends the watch. */
  watch(key: string, call: AbortController): () => void {
    this.forgetOld();
    if (this.recent.has(key)) call.abort();
    const calls = this.running.get(key) ?? new Set();
    this.running.set(key, calls.add(call));
    return () => {
      if (calls.delete(call) && calls.size === 0) this.running.delete(key);
    };
  }

  async cancel(key: string): Promise<void> {
    const isHere = this.running.has(key);
    this.apply(key);
    if (!isHere) await this.backend.publish(CHANNEL, key);
  }

  private receive(message: string): void {
    if (message !== REPEAT) return message.split(' ').forEach((key) => this.apply(key));
    this.forgetOld();
    if (this.recent.size > 0) this.send([...this.recent.keys()].join(' '));
  }

  private apply(key: string): void {
    if (!this.recent.has(key)) this.recent.set(key, performance.now() + MEMORY);
    this.forgetOld();
    for (const call of this.running.get(key) ?? []) call.abort();
  }

  private forgetOld(): void {
    const now = performance.now();
    for (const [key, until] of this.recent) {
      if (until > now && this.recent.size <= MOST_REMEMBERED) return;
      this.recent.delete(key);
    }
  }

  private send(message: string): void {
    this.backend.publish(CHANNEL, message).catch(warnOfFailure('Catching up on the cancels of MCP calls'));
  }
}
