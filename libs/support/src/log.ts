import { Logger } from '@nestjs/common';
import { inspect } from 'node:util';
import { oneLine } from './one-line';

export const logger = new Logger('Forrst');

const MOST_CAUSES = 4;

export function messageOf(error: unknown): string {
  return oneLine(error instanceof Error ? error.message : inspect(error));
}

/** For `.catch` on a step that is repeated, or made up for, later. */
export function warnOfFailure(what: string): (error: unknown) => void {
  return (error) => logger.warn(`${what} failed: ${messageOf(error)}`);
}

/** Warns of something that may happen very often. For `interval` milliseconds after a warning, further ones are dropped. */
export function spacedWarnings(interval: number): (message: string) => void {
  let warnedAt = -Infinity;
  return (message) => {
    if (performance.now() - warnedAt < interval) return;
    warnedAt = performance.now();
    logger.warn(message);
  };
}

/** An error may quote a caller's text, so only the frames of its stack get lines of their own. */
export function logFault(what: string, error: unknown): void {
  const { message, stack } = (error ?? {}) as Partial<Error>;
  const summary = oneLine(`${what}: ${typeof message === 'string' ? message : inOneLine(error)}`);
  logger.error(summary, typeof stack === 'string' ? traceOf(error, MOST_CAUSES) : undefined);
}

/** Runs a user's callback whose failure must not change the outcome of a call. */
export function runLoggingFaults(what: string, callback: () => unknown): Promise<void> | undefined {
  const report = (error: unknown): void => logFault(`${what} failed`, error);
  try {
    const result = callback() as PromiseLike<unknown> | undefined;
    if (typeof result?.then === 'function') return Promise.resolve(result).then(() => undefined, report);
  } catch (error) {
    report(error);
  }
  return undefined;
}

function traceOf(error: unknown, causesLeft: number): string {
  const { message, stack, cause } = (error ?? {}) as Partial<Error>;
  if (typeof stack !== 'string') return inOneLine(error);
  const quoted = typeof message === 'string' ? stack.replace(message, () => oneLine(message)) : stack;
  const trace = quoted
    .split(/\n(?= +at )/)
    .map(oneLine)
    .join('\n');
  return cause === undefined || causesLeft === 0 ? trace : `${trace}\n    Caused by ${traceOf(cause, causesLeft - 1)}`;
}

function inOneLine(value: unknown): string {
  return oneLine(inspect(value, { breakLength: Infinity }));
}
