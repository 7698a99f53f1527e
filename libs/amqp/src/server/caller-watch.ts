import { repeat } from '../../../support/src/repeat';
import type { SideChannel } from '../broker/side-channel';
import { DIRECT_REPLY } from '../broker/wire';
import type { RunningCalls } from './running-calls';

const ROUND = 1000;

/** Stops the calls of a caller that has died without a word: its reply address has gone. Returns the watch's end. */
export function watchCallers(calls: RunningCalls, side: SideChannel): () => unknown {
  return repeat('Looking for callers that have gone', ROUND, async () => {
    const addresses = new Set<string>();
    for (const call of calls.all) {
      const { replyTo } = call.delivery;
      if (call.isLasting && replyTo?.startsWith(DIRECT_REPLY)) addresses.add(replyTo);
      call.isLasting = true;
    }
    // A failure says nothing of the caller, and a lost connection is reported elsewhere.
    for (const address of addresses) if (!(await side.findQueue(address).catch(() => true))) calls.hangUp(address);
  });
}
