import { randomBytes } from 'node:crypto';
import type { ErrorObject, JsonObject, Progress } from '../../../protocol/src';

export const OPERATION_STATUSES = ['pending', 'processing', 'completed', 'failed', 'cancelled'] as const;

export type OperationStatus = (typeof OPERATION_STATUSES)[number];

/** An operation as it is stored. Times are milliseconds since the epoch, by the backend's clock. */
export interface Operation {
  id: string;
  /** Rises with each change. */
  revision: number;
  owner: string;
  identity?: string | undefined;
  requestId: string;
  function: string;
  version: string;
  status: OperationStatus;
  timeout: number;
  priority?: number | undefined;
  /** Starts left, counting the current one. */
  runsLeft: number;
  callbackUrl?: string | undefined;
  /** The instance that runs it. */
  node?: string | undefined;
  startedAt?: number | undefined;
  endedAt?: number;
  progress?: Progress | undefined;
  /** `turn` counts the operation's suspensions, and pairs each with its resumption. */
  suspension?: { turn: number; prompt: unknown } | undefined;
  resumption?: { turn: number; value?: unknown } | undefined;
  result?: unknown;
  errors?: readonly ErrorObject[];
  timedOut?: boolean;
}

export const OPERATION_ID = /^op_[0-9a-z]{12}[0-9a-f]{32}$/;

let latest = { now: 0, serial: 0 };

/** Ids sort by age, and carry 128 random bits. */
export function newOperationId(now: number): string {
  const serial = now === latest.now ? (latest.serial + 1) % 36 ** 3 : 0;
  latest = { now, serial };
  return `op_${now.toString(36).padStart(9, '0')}${serial.toString(36).padStart(3, '0')}${randomBytes(16).toString('hex')}`;
}

export function isFinal({ status }: Operation): boolean {
  return status !== 'pending' && status !== 'processing';
}

export function timestamp(time: number | undefined): string | undefined {
  return time === undefined ? undefined : new Date(time).toISOString();
}

/** An entry of `list`. */
export function summaryOf(operation: Operation): JsonObject {
  const { id, status, progress, suspension } = operation;
  const share = progress?.total ? Math.min(1, Math.max(0, progress.current / progress.total)) : 0;
  return {
    operation_id: id,
    function: operation.function,
    version: operation.version,
    status,
    progress: status === 'completed' ? 1 : share,
    ...(suspension && { suspended: true }),
    started_at: timestamp(operation.startedAt),
  };
}

/** The result of `status`, and an event of `watch`. */
export function statusOf(operation: Operation): JsonObject {
  const { status, suspension } = operation;
  return {
    ...summaryOf(operation),
    message: operation.progress?.message,
    ...(suspension && { prompt: suspension.prompt }),
    ...outcomeOf(operation),
    ...(status === 'cancelled' && { cancelled_at: timestamp(operation.endedAt) }),
  };
}

export function outcomeOf({ status, result, errors, timedOut, endedAt }: Operation): JsonObject {
  return {
    ...(status === 'completed' && { result: result ?? null }),
    errors,
    timed_out: timedOut,
    completed_at: timestamp(endedAt),
  };
}
