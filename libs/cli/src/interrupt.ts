import { EXIT } from './failure';

/** Under npx one Ctrl-C arrives twice: from the terminal, and passed on by npm. */
const ECHO_TIME = 500;

/** Aborts on the first Ctrl-C or SIGTERM, so that the work can be cancelled. A second one ends the process at once. */
export function interruptSignal(): AbortSignal {
  const interrupt = new AbortController();
  let firstAt: number | undefined;
  const onSignal = (): void => {
    firstAt ??= performance.now();
    if (performance.now() - firstAt > ECHO_TIME) process.exit(EXIT.interrupted);
    interrupt.abort();
  };
  process.on('SIGINT', onSignal).on('SIGTERM', onSignal);
  return interrupt.signal;
}
