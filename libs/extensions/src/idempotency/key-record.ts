import { createHash } from 'node:crypto';
import stringify from 'safe-stable-stringify';
import { toJsonText, type Outcome } from '../../../core/src';
import type { ErrorObject, JsonObject } from '../../../protocol/src';

/** One call's hold on a key. A deferred call carries it into its background run. */
export interface Claim {
  /** The record's key in the store. */
  id: string;
  /** Tells this call from every other that uses the key. */
  token: string;
  argumentsHash: string;
  requestId: string;
}

/** How a deferred call was answered: the URN of the extension that took it, and that extension's data. */
export interface Acceptance {
  by: string;
  data: JsonObject;
}

export type StoredOutcome = { result: unknown } | { errors: readonly ErrorObject[]; status: number };

/**
 * A `running` record lapses with its lease. A `deferred` one stays: whoever deferred the call notices when its node
 * dies, and then runs it again or discards it.
 */
export interface OpenRecord extends Claim {
  phase: 'running' | 'deferred';
  acceptance?: Acceptance | undefined;
  /** The lease of a background run, by the backend's clock. */
  busyUntil?: number | undefined;
}

export interface FinishedRecord extends Claim {
  phase: 'finished';
  outcome: StoredOutcome;
  cachedAt: number;
  expiresAt: number;
}

export type KeyRecord = OpenRecord | FinishedRecord;

/** The work has had its effect, so a retry must not repeat it even though there is nothing to show. */
export const LOST_OUTCOME: StoredOutcome = {
  errors: [{ code: 'INTERNAL_ERROR', message: 'The call ran to its end, but its outcome could not be stored' }],
  status: 500,
};

/** Hex SHA-256 of canonical JSON (RFC 8785), so the order of members does not matter. */
export function hashOf(value: object): string {
  return createHash('sha256').update(stringify(value)).digest('hex');
}

/** A copy of what the caller sees, taken before an outer stage can change it. */
export function snapshotOf({ result, error }: Outcome, maxBytes: number): StoredOutcome {
  try {
    const json = toJsonText(error ? error.errors : result);
    if (Buffer.byteLength(json) > maxBytes) return LOST_OUTCOME;
    const copy: unknown = JSON.parse(json);
    return error ? { errors: copy as ErrorObject[], status: error.status } : { result: copy };
  } catch {
    // The reply fails on the same value, and logs why.
    return LOST_OUTCOME;
  }
}
