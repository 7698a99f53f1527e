import { Injectable } from '@nestjs/common';
import { ForrstConfig, type ExtensionCall } from '../../../core/src';
import type { CancelMode } from '../../../protocol/src';
import { cancellationSettings } from './cancellation-settings';
import { HeldToken, type Verdict } from './held-token';

const MOST_REMEMBERED = 10_000;

interface Ending {
  key: string;
  verdict: Verdict;
  /** By `Date.now()`. */
  expiresAt: number;
}

/** The tokens of a node whose backend is private. No other node can ask for them, so they are written nowhere. */
@Injectable()
export class PrivateTokens {
  private readonly running = new Map<string, HeldToken>();
  /** A ring, since every call with a token writes to it, and only a cancel request that finds no call reads it. */
  private readonly endings: Ending[] = [];
  private endingCount = 0;
  private readonly retention: number;

  constructor(config: ForrstConfig) {
    this.retention = config.extensionSettings('cancellation', cancellationSettings).retention;
  }

  /** False if the token is in use. */
  register(owner: string, token: string, call: ExtensionCall<unknown>): boolean {
    const key = keyOf(owner, token);
    if (this.running.has(key)) return false;
    const held = new HeldToken(token, call);
    this.running.set(key, held);
    call.onReply(() => this.retire(key, held));
    return true;
  }

  /** Undefined if no running call has the token. */
  cancel(owner: string, token: string, mode: CancelMode): Verdict | undefined {
    return this.running.get(keyOf(owner, token))?.cancel(mode);
  }

  /** How the latest call with the token ended. */
  ending(owner: string, token: string): Verdict {
    const key = keyOf(owner, token);
    const now = Date.now();
    for (let age = 1; age <= this.endings.length; age++) {
      const ending = this.endings[(this.endingCount - age) % MOST_REMEMBERED] as Ending;
      if (ending.expiresAt <= now) break;
      if (ending.key === key) return ending.verdict;
    }
    return 'unknown';
  }

  private retire(key: string, held: HeldToken): void {
    this.running.delete(key);
    const ending = { key, verdict: held.verdict, expiresAt: Date.now() + this.retention };
    this.endings[this.endingCount++ % MOST_REMEMBERED] = ending;
  }
}

/** The length keeps owners apart, whatever characters the parts hold. */
function keyOf(owner: string, token: string): string {
  return `${owner.length}:${owner}${token}`;
}
