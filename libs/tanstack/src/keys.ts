import { toJson } from '../../client/src/wiring';
import type { Key } from './option-objects';

/**
 * A key whose last member is `parts` as the server would see them, since TanStack cannot hash a `bigint` and matches
 * any `Date` with any other. It does not throw: keys are made while rendering, also for queries that are disabled.
 */
export function keyOf(prefix: string, name: string, parts: object): Key {
  try {
    return [prefix, name, JSON.parse(toJson(parts))];
  } catch (error) {
    // The call is refused for the same reason, so this key never gets data.
    return [prefix, name, { unsendable: String(error) }];
  }
}
