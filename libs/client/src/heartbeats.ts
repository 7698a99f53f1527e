import { HEARTBEAT_HEADER } from '../../protocol/src/wiring';
import type { ReplyHead } from './connection';
import { LONGEST_DELAY } from './stops';

const MISSED_HEARTBEATS = 3;
const SILENCE = Symbol();

/** Milliseconds between a stream's heartbeats; undefined if its server promises none. */
export function heartbeatOf({ headers }: ReplyHead): number | undefined {
  const interval = Number(headers.get(HEARTBEAT_HEADER));
  return interval > 0 && interval <= LONGEST_DELAY ? interval : undefined;
}

/**
 * Waits for something from the server, and throws what `cut` makes of three missed heartbeats.
 * Each has a timer of its own, so that a stall of this process, however long, counts for one.
 */
export async function unlessSilent<T>(
  arrival: Promise<T>,
  heartbeat: number | undefined,
  cut: (problem: string) => Error,
): Promise<T> {
  if (heartbeat === undefined) return arrival;
  for (let missed = 0; missed < MISSED_HEARTBEATS; missed++) {
    let timer: ReturnType<typeof setTimeout> | undefined;
    const silence = new Promise<typeof SILENCE>((resolve) => (timer = setTimeout(resolve, heartbeat, SILENCE)));
    const first = await Promise.race([arrival, silence]).finally(() => clearTimeout(timer));
    if (first !== SILENCE) return first;
  }
  throw cut(`the server has been silent for ${MISSED_HEARTBEATS} heartbeats of ${heartbeat} ms`);
}
