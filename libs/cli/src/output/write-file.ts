import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { Failure, fileFailure } from '../failure';
import { tell } from './terminal';

/** Writes `text` unless the file already holds it. With `check`, a file that does not is a failure instead. */
export async function updateFile(out: string, text: string, check = false): Promise<void> {
  if (await holds(out, text)) return tell(`${out} is up to date`);
  if (check) throw new Failure('refused', `${out} is stale. Run the command without --check`);
  try {
    await mkdir(dirname(out), { recursive: true });
    await writeFile(out, text);
  } catch (error) {
    throw fileFailure('write', out, error);
  }
  tell(`Wrote ${out}`);
}

/** A checkout on Windows may have changed the line ends. Leaving a current file alone also spares file watchers. */
export async function holds(path: string, text: string): Promise<boolean> {
  const existing = await readFile(path, 'utf8').catch(() => '');
  return existing.replace(/^\uFEFF|\r/g, '') === text;
}
