import { warnOfFailure } from './log';

/** Runs `task` every `interval` milliseconds, never two at once. It keeps no process alive. Returns its stop function. */
export function repeat(what: string, interval: number, task: () => Promise<unknown>): () => Promise<void> {
  let running: Promise<unknown> | undefined;
  const timer = setInterval(() => {
    running ??= task()
      .catch(warnOfFailure(what))
      .finally(() => (running = undefined));
  }, interval).unref();
  return async () => {
    clearInterval(timer);
    await running;
  };
}
