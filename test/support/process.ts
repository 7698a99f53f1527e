import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext, runInThisContext } from 'node:vm';

/** The timers that keep this process alive. */
export const activeTimers = () => process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;

/** The names of the warnings that Node emits during `work`. */
export async function warningsDuring(work: () => Promise<unknown>): Promise<string[]> {
  // Jest gives a test a copy of `process`, which hears no warning.
  const real: NodeJS.Process = runInThisContext('process');
  const names: string[] = [];
  const note = ({ name }: Error) => names.push(name);
  real.on('warning', note);
  await work().finally(() => real.off('warning', note));
  return names;
}

/** How many of these objects outlast a full garbage collection. */
export async function survivorsOf(references: WeakRef<object>[]): Promise<number> {
  await nextTurn();
  setFlagsFromString('--expose-gc');
  runInNewContext('gc')();
  return references.filter((reference) => reference.deref()).length;
}
