import { isJsonObject } from '../../../protocol/src';
import { textsIn, type FunctionVersion } from '../service/service';

const memberOf = (parent: unknown, key: string): unknown => (isJsonObject(parent) ? parent[key] : undefined);

/** What a caller can name in each extension's options: a label, and the way to the names in its settings. */
const LISTS: Record<string, [label: string, ...path: string[]][]> = {
  query: [
    ['filters', 'filters', 'self'],
    ['sorts', 'sorts', 'self'],
    ['fields', 'fields', 'self'],
    ['relationships', 'relationships', 'available'],
    ['pagination', 'pagination', 'styles'],
  ],
  redact: [['masks', 'fields']],
  simulation: [['scenarios', 'scenarios']],
  webhook: [['events', 'events']],
};

/** What helps with `--extension` for this function. An extension may have several notes. */
export function extensionNotes(fn: FunctionVersion): [extension: string, note: string][] {
  const notes = Object.entries(LISTS).flatMap(([extension, lists]) =>
    lists.flatMap(([label, ...path]): [string, string][] => {
      const names = textsIn(path.reduce(memberOf, fn.settingsOf(extension)));
      return names.length > 0 ? [[extension, `${label}: ${names.join(', ')}`]] : [];
    }),
  );
  if (fn.settingsOf('idempotency')?.required === true) notes.push(['idempotency', 'a key is required']);
  if (fn.settingsOf('atomic-lock')?.lockable === true) notes.push(['lock', 'can run under a named lock']);
  if (fn.settingsOf('replay')) notes.push(['replay', 'can be kept during maintenance']);
  return notes;
}
