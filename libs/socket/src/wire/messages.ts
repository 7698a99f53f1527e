// What our two ends add to the specification's frames. docs/sockets.md describes it.
import { ForrstError, PROTOCOL } from '../../../protocol/src';

export const GREETING_ID = 'hello';
export const VERSION = 1;

/** A call of `ping`, so that a server which knows only the specification answers it too. */
export const GREETING = JSON.stringify({
  protocol: PROTOCOL,
  id: GREETING_ID,
  call: { function: 'urn:cline:forrst:fn:ping' },
  socket: { version: VERSION },
});

/** Sent only between ends that have greeted each other. Each ignores those that it does not know. */
export type Control =
  | { control: 'hello'; heartbeat: number; max_calls: number; max_request_bytes: number }
  | { control: 'ping' | 'pong' | 'leaving' }
  | { control: 'hang-up'; id: string }
  | { control: 'credit'; id: string; bytes: number }
  | { control: 'error'; message: string };

export const controlText: (message: Control) => string = JSON.stringify;

/** Bytes of a stream's events that may be on their way, or unread, before its source is paused. */
export const WINDOW = 256 * 1024;
export const MISSED_HEARTBEATS = 3;
/** Milliseconds of silence after which the system asks whether a TCP peer is still there. */
export const PROBE_DELAY = 30_000;

/** A cancel must get through a full connection, since it is what makes room. */
export function callLimit(maxCalls: number, isCancel: boolean): number {
  return isCancel ? 2 * maxCalls : maxCalls;
}

export function tooLarge(limit: number): ForrstError {
  return new ForrstError('INVALID_REQUEST', `The request is too large: the limit is ${limit} bytes`, {
    status: 413,
    details: { max_request_bytes: limit },
  });
}
