import { Logger } from '@nestjs/common';
import { inspect } from 'node:util';

const REPEAT_INTERVAL = 30_000;

export const logger = new Logger('ForrstRedis');

export function ignore(): void {}

export function messageOf(error: unknown): string {
  // Node reports a failed connection to a name with several addresses as an error with no message.
  return error instanceof Error ? error.message || (codeOf(error) ?? error.name) : inspect(error);
}

/** Such as `ECONNREFUSED`, `WRONGPASS` or `OOM`. Unlike a message, it names no host, key or user. */
export function codeOf(error: unknown): string | undefined {
  if (!(typeof error === 'object' && error !== null)) return undefined;
  const { code, name, message, lastNodeError } = error as Record<string, unknown>;
  if (typeof code === 'string') return code;
  if (name === 'ReplyError') return /\b(?!ERR\b)[A-Z]{3,}\b/.exec(String(message))?.[0] ?? 'ERR';
  return codeOf(lastNodeError);
}

/** Warns of each kind of fault at most twice a minute, however many calls meet it. */
export class FaultLog {
  private readonly lastWarned = new Map<string | undefined, number>();

  constructor(private readonly what: string) {}

  warn(error: unknown): void {
    const code = codeOf(error);
    const now = performance.now();
    if (now - (this.lastWarned.get(code) ?? -Infinity) < REPEAT_INTERVAL) return;
    this.lastWarned.set(code, now);
    logger.warn(`${this.what}: ${messageOf(error)}`);
  }

  /** Tells whether there had been a fault. */
  clear(): boolean {
    const hadFault = this.lastWarned.size > 0;
    this.lastWarned.clear();
    return hadFault;
  }
}
