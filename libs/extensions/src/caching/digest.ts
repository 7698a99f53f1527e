import { createHash } from 'node:crypto';
import { stringify } from 'safe-stable-stringify';

/** A hash of JSON values that does not depend on the order of their members. */
export function digest(...values: readonly unknown[]): string {
  return createHash('sha256').update(stringify(values)).digest('base64url');
}
