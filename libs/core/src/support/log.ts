import { Logger } from '@nestjs/common';
import { inspect } from 'node:util';

export const logger = new Logger('Forrst');

export function logFault(what: string, error: unknown): void {
  const { message, stack, cause } = (error ?? {}) as Partial<Error>;
  const trace = cause === undefined ? stack : inspect(error);
  logger.error(`${what}: ${typeof message === 'string' ? message : inspect(error)}`, trace);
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
