import type { FunctionDefinition } from '../../../core/src';
import { ForrstError, waitDuration, type Duration, type JsonObject } from '../../../protocol/src';
import { timestamp } from '../../../support/src/timestamp';
import { AVAILABLE_METADATA } from './available-in-maintenance.decorator';

const DEFAULT_WAIT = 60_000;

/** A maintenance window or a disabled function, as it is stored. Times are milliseconds since the epoch. */
export interface Closure {
  id: string;
  kind: 'maintenance' | 'disabled';
  reason: string;
  /** Undefined for the whole server. */
  functions?: readonly string[] | undefined;
  createdAt: number;
  /** Undefined for "now", which must not wait for a node whose clock is behind. */
  startsAt?: number | undefined;
  endsAt?: number | undefined;
  until?: number | undefined;
  retryAfter?: number | undefined;
  /** Someone waits for the nodes to report that its calls have ended. */
  draining?: boolean;
}

export function isOver({ endsAt = Infinity }: Closure, now: number): boolean {
  return endsAt <= now;
}

export function isActive(closure: Closure, now: number): boolean {
  return (closure.startsAt ?? now) <= now && !isOver(closure, now);
}

export function covers({ functions }: Closure, fn: FunctionDefinition): boolean {
  return functions ? functions.includes(fn.name) : !fn.builtIn?.essential && !fn.metadata(AVAILABLE_METADATA);
}

/** Of closures that all apply, the one that callers are told of: the server's, then a disabling, then the longest. */
export function foremost(closures: readonly Closure[]): Closure | undefined {
  const rank = ({ functions, kind }: Closure): number => (!functions ? 0 : kind === 'disabled' ? 1 : 2);
  const end = ({ until = Number.MAX_SAFE_INTEGER }: Closure): number => until;
  return closures.toSorted((a, b) => rank(a) - rank(b) || end(b) - end(a))[0];
}

export function waitOf({ retryAfter, until = 0 }: Closure, now: number): Duration {
  const left = until - now;
  return waitDuration(retryAfter ?? (left > 0 ? left : DEFAULT_WAIT));
}

/** The error for a call that a closure turns away, and the extension's data to go with it. */
export class Refusal {
  readonly error: ForrstError;
  readonly data: JsonObject | undefined;

  constructor(closure: Closure, name: string, now: number) {
    const { kind, reason, functions, startsAt, createdAt, until } = closure;
    if (kind === 'disabled') {
      this.error = new ForrstError('FUNCTION_DISABLED', `${name} is disabled`, { details: { function: name, reason } });
      return;
    }
    const details = {
      ...(functions && { function: name }),
      reason,
      started_at: timestamp(startsAt ?? createdAt),
      until: timestamp(until),
      retry_after: waitOf(closure, now),
    };
    this.data = { scope: functions ? 'function' : 'server', ...details };
    this.error = functions
      ? new ForrstError('FUNCTION_MAINTENANCE', `${name} is under maintenance`, { details })
      : new ForrstError('SERVER_MAINTENANCE', 'The server is under maintenance', { details });
  }
}
