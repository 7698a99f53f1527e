/**
 * Calls `send` once this process has read what its sockets have received by now. A call that was written to a
 * connection which the server had closed would fail, and nobody could tell whether it had run.
 */
export function afterNextPoll(send: () => void): void {
  // The first may run straight after a poll that began long ago.
  setImmediate(setImmediate, send);
}
