import type { ForrstError } from '../../../protocol/src';

/** How a call ended. It failed if, and only if, `error` is set. */
export interface Outcome {
  readonly result?: unknown;
  readonly error?: ForrstError;
}

/** Why a call was stopped. `fault` is the server's own doing, such as a stream whose buffer overflowed. */
export type StopCause = 'cancel' | 'deadline' | 'disconnect' | 'shutdown' | 'fault';
