import type { JsonObject } from '../../../protocol/src';
import { EXIT, Failure } from '../failure';
import { interruptSignal } from '../interrupt';
import { tell, warn } from '../output/terminal';
import { holds, updateFile } from '../output/write-file';
import { isTsconfig, watchSource } from '../source/describe-source';

/** Keeps `out` current until Ctrl-C. While the source has a fault, the file stays as it is. */
export function watch(
  source: string,
  out: string | undefined,
  render: (description: JsonObject) => string,
  only?: string,
): void {
  if (!isTsconfig(source)) throw new Failure('badInput', '--watch needs a tsconfig.json as its source');
  if (!out) throw new Failure('badInput', '--watch needs --out, the file to keep current');
  const signal = interruptSignal();
  signal.addEventListener('abort', () => (process.exitCode = EXIT.interrupted));

  // Writing the file may itself count as a save, which must not repeat what was just said.
  let told = new Set<string>();
  let warnings = new Set<string>();
  let isCurrent = false;
  const rewrite = async (describe: () => JsonObject): Promise<void> => {
    [told, warnings] = [warnings, new Set()];
    try {
      const text = render(describe());
      if (!isCurrent || !(await holds(out, text))) await updateFile(out, text);
      isCurrent = true;
    } catch (error) {
      isCurrent = false;
      tell(`error: ${error instanceof Error ? error.message : String(error)}`, 'red');
    }
  };
  const warnIfNew = (message: string): void => {
    if (!told.has(message)) warn(message);
    warnings.add(message);
  };
  let writing = Promise.resolve();
  watchSource(
    source,
    { warn: warnIfNew, only },
    (describe) => void (writing = writing.then(() => rewrite(describe))),
    signal,
  );
  tell(`Watching ${source}`);
}
