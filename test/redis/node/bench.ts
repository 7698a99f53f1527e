import { EventEmitter, once } from 'node:events';
import { appendFileSync } from 'node:fs';
import type { JournalEntry, NodeSettings, Step } from './settings';

export const settings: NodeSettings = JSON.parse(process.argv[2]!);

const released = new Set<string>();
const releases = new EventEmitter();

/** Synchronous, so that SIGKILL loses no entry. */
export function note(name: string, step: Step) {
  const entry: JournalEntry = { node: settings.name, name, step };
  appendFileSync(settings.journal, `${JSON.stringify(entry)}\n`);
}

export function release(name: string) {
  released.add(name);
  releases.emit(name);
}

export async function untilReleased(name: string) {
  if (!released.has(name)) await once(releases, name);
}
