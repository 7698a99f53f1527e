import { Logger } from '@nestjs/common';
import { inspect } from 'node:util';
import { oneLine } from '../../../protocol/src/wiring';

export const logger = new Logger('Forrst');

export function messageOf(error: unknown): string {
  return oneLine(error instanceof Error ? error.message : inspect(error));
}

/** For `.catch` on a step that is repeated, or made up for, later. */
export function warnOfFailure(what: string): (error: unknown) => void {
  return (error) => logger.warn(`${what} failed: ${messageOf(error)}`);
}
