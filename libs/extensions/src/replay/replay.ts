import { ForrstError, type JsonObject } from '../../../protocol/src';
import { timestamp } from '../../../support/src/timestamp';
import { workIdPattern, type WorkRecord } from '../mechanisms/deferred-work/work-record';

export const REPLAY_STATUSES = ['queued', 'processing', 'completed', 'failed', 'expired', 'cancelled'] as const;
export const REPLAY_ID = workIdPattern('rpl');

/** A journalled call as it is stored. */
export interface Replay extends WorkRecord {
  status: (typeof REPLAY_STATUSES)[number];
  /** The code of the error that the call would have got. */
  reason: string;
  rank: number;
  queuedAt: number;
  expiresAt: number;
  callback?: { url: string; sealedHeaders?: string | undefined } | undefined;
  attempts: number;
  /** The next attempt waits until then. */
  notBefore?: number | undefined;
  /** The node that runs it raises this, to show that it is alive. */
  pulse?: number;
  replayedAt?: number | undefined;
}

/** An entry of `list`. */
export function summaryOf({ id, function: name, status, queuedAt, reason }: Replay): JsonObject {
  return { replay_id: id, function: name, status, queued_at: timestamp(queuedAt), reason };
}

/** The result of `status`, and the `data` of a callback. */
export function statusOf(replay: Replay): JsonObject {
  const { status, attempts } = replay;
  return {
    ...summaryOf(replay),
    original_request_id: replay.requestId,
    version: replay.version,
    expires_at: timestamp(replay.expiresAt),
    ...(attempts > 0 && { attempts, replayed_at: timestamp(replay.replayedAt) }),
    ...(status === 'completed' && { result: replay.result ?? null }),
    ...(status === 'failed' && { errors: replay.errors }),
    ...(status === 'cancelled' && { cancelled_at: timestamp(replay.endedAt) }),
  };
}

/** Why a replay can be neither cancelled nor triggered. */
export function notQueued(id: string, replay: Replay | undefined): ForrstError {
  const options = { details: { replay_id: id, status: replay?.status } };
  switch (replay?.status) {
    case undefined:
      return new ForrstError('REPLAY_NOT_FOUND', 'Replay not found', options);
    case 'expired':
      return new ForrstError('REPLAY_EXPIRED', 'The replay expired before it could run', options);
    case 'cancelled':
      return new ForrstError('REPLAY_CANCELLED', 'The replay has been cancelled', options);
    case 'completed':
    case 'failed':
      return new ForrstError('REPLAY_ALREADY_COMPLETE', 'The call has already been replayed', options);
    default:
      return new ForrstError('CONFLICT', 'The call is being replayed', options);
  }
}
