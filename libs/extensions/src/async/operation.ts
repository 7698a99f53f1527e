import type { JsonObject, Progress } from '../../../protocol/src';
import { timestamp } from '../../../support/src/timestamp';
import type { WebhookEvent } from '../mechanisms/callbacks/webhook-outbox';
import { acceptedAt, workIdPattern, type WorkRecord } from '../mechanisms/deferred-work/work-record';
import type { Question } from './question';

export const OPERATION_STATUSES = ['pending', 'processing', 'completed', 'failed', 'cancelled'] as const;

export type OperationStatus = (typeof OPERATION_STATUSES)[number];

/** An operation as it is stored. */
export interface Operation extends WorkRecord {
  /** Rises with each change. */
  revision: number;
  status: OperationStatus;
  timeout: number;
  priority?: number | undefined;
  /** Starts left, counting the current one. Only a crash without progress uses one up. */
  runsLeft: number;
  /** Read it with `mayRerun`. */
  rerun?: true | undefined;
  /** How often it has been put back in the queue. */
  requeues?: number;
  /** The length of its journal when its node last crashed. */
  journalled?: number;
  /** The latest question of an operation that may rerun. Read it with `questionOf`. */
  question?: Question | undefined;
  callbackUrl?: string | undefined;
  startedAt?: number | undefined;
  progress?: Progress | undefined;
  /** `turn` counts the operation's suspensions, and pairs each with its resumption. */
  suspension?: { turn: number; prompt: unknown } | undefined;
  resumption?: { turn: number; value?: unknown } | undefined;
  timedOut?: boolean;
}

/** Not stored, so that it is also given for an operation that an older node has cancelled. */
const CANCELLED = { code: 'CANCELLED', message: 'The operation was cancelled' };

export const OPERATION_ID = workIdPattern('op');

/** A record from release 0.1 says so only by the runs that it has left. */
export function mayRerun({ rerun, runsLeft }: Operation): boolean {
  return rerun ?? runsLeft > 1;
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
    ...(suspension && { prompt: suspension.prompt, turn: suspension.turn }),
    ...outcomeOf(operation),
    ...(status === 'cancelled' && { cancelled_at: timestamp(operation.endedAt) }),
  };
}

/** The webhook event of a final operation. */
export function eventOf(operation: Operation): WebhookEvent {
  const { id, version, status, endedAt } = operation;
  const data = {
    operation_id: id,
    function: operation.function,
    version,
    status,
    ...outcomeOf(operation),
    ...(status === 'cancelled' && { cancelled_at: timestamp(endedAt) }),
  };
  return { key: id, type: `forrst.operation.${status}`, time: endedAt ?? acceptedAt(operation), data };
}

export function outcomeOf({ id, status, result, errors, timedOut, endedAt }: Operation): JsonObject {
  return {
    ...(status === 'completed' && { result: result ?? null }),
    errors: status === 'cancelled' ? [{ ...CANCELLED, details: { operation_id: id } }] : errors,
    timed_out: timedOut,
    completed_at: timestamp(endedAt),
  };
}
