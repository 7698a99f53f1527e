import type { OutgoingCall } from './options';
import { outageWait, withJitter } from './retry-delay';
import { pause, type Stops } from './stops';

/** Milliseconds. The wait doubles from the first to the longest, and halves towards the deadline. */
const FIRST_WAIT = 100;
const LONGEST_WAIT = 2000;
const LAST_WAIT = 50;
/** Ends a wait that has no deadline, so that a server which is gone for good does not hang its callers. */
const LONGEST_OUTAGE = 300_000;

/** Paces the attempts to reach a server that has gone away in the middle of long work. */
export class Outage {
  private failures = 0;
  private beganAt = 0;

  /** The server is back: the next failure begins a new outage. */
  end(): void {
    this.failures = 0;
  }

  /** Resolves when the next attempt is due. Throws `error` if there is to be none. */
  async waitAfter(
    error: unknown,
    { retry, reconnect = retry !== false }: Pick<OutgoingCall, 'retry' | 'reconnect'>,
    stops: Stops,
  ): Promise<void> {
    const now = performance.now();
    if (this.failures === 0) this.beganAt = now;
    const left = (stops.expiresAt === Infinity ? this.beganAt + LONGEST_OUTAGE : stops.expiresAt) - now;
    const advised = reconnect ? outageWait(error) : undefined;
    // The deadline ends the wait by itself, with its own error.
    if (advised === undefined || (advised >= left && (advised > 0 || stops.expiresAt === Infinity))) throw error;
    const { maxDelay = LONGEST_WAIT } = typeof retry === 'object' ? retry : {};
    const own = withJitter(Math.min(FIRST_WAIT * 2 ** this.failures++, LONGEST_WAIT));
    const soonEnough = Math.min(maxDelay, Math.max(left / 2, LAST_WAIT));
    await pause(Math.max(Math.min(withJitter(advised), (advised + left) / 2), Math.min(own, soonEnough)), stops);
  }
}
