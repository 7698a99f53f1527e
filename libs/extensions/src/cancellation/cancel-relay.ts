import { Injectable } from '@nestjs/common';
import { randomUUID } from 'node:crypto';
import { ForrstBackend, ForrstConfig } from '../../../core/src';
import { ForrstError, type CancelMode } from '../../../protocol/src';
import { warnOfFailure } from '../../../support/src/log';
import type { Verdict } from './held-token';
import { TokenRegistry } from './token-registry';

const RESEND_INTERVAL = 250;
const MOST_ATTEMPTS = 6;

type Message = { id: string; from: string; key: string; mode: CancelMode } | { id: string; verdict: Verdict };

/** Takes a cancel request to the node that runs the call, and reports success only once that node has confirmed it. */
@Injectable()
export class CancelRelay {
  private readonly waiting = new Map<string, (verdict: Verdict) => void>();
  private unsubscribe: (() => void) | undefined;

  constructor(
    private readonly tokens: TokenRegistry,
    private readonly backend: ForrstBackend,
    private readonly config: ForrstConfig,
  ) {}

  async start(): Promise<void> {
    this.unsubscribe = await this.backend.subscribe(channelOf(this.config.instanceId), (text) =>
      this.receive(JSON.parse(text) as Message),
    );
  }

  stop(): void {
    this.unsubscribe?.();
  }

  async cancel(key: string, mode: CancelMode): Promise<Verdict> {
    const here = this.tokens.cancelHere(key, mode);
    if (here) return here;
    let hasEnded = false;
    for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
      const record = await this.tokens.lookUp(key);
      if (!record) return 'unknown';
      if ('verdict' in record) return record.verdict;
      if (hasEnded) return 'too-late';
      const verdict = await this.ask(record.node, key, mode);
      // The node no longer knows the token, so its tombstone has the answer.
      if (verdict === 'unknown') hasEnded = true;
      else if (verdict) return verdict;
    }
    if (hasEnded) return 'too-late';
    throw new ForrstError('UNAVAILABLE', 'The node that runs this call did not confirm the cancellation');
  }

  /** Undefined if no answer came in time. */
  private async ask(node: string, key: string, mode: CancelMode): Promise<Verdict | undefined> {
    const id = randomUUID();
    let timer: NodeJS.Timeout | undefined;
    const answer = new Promise<Verdict | undefined>((resolve) => {
      this.waiting.set(id, resolve);
      timer = setTimeout(resolve, RESEND_INTERVAL, undefined);
    });
    try {
      await this.send(node, { id, from: this.config.instanceId, key, mode });
      return await answer;
    } finally {
      clearTimeout(timer);
      this.waiting.delete(id);
    }
  }

  private receive(message: Message): void {
    if ('verdict' in message) return this.waiting.get(message.id)?.(message.verdict);
    const verdict = this.tokens.cancelHere(message.key, message.mode) ?? 'unknown';
    this.send(message.from, { id: message.id, verdict }).catch(warnOfFailure('Confirming a cancellation'));
  }

  private send(node: string, message: Message): Promise<void> {
    return this.backend.publish(channelOf(node), JSON.stringify(message));
  }
}

function channelOf(node: string): string {
  return `cancellation:${node}`;
}
