// What the checks share that install the package outside the checkout.
import { execFile } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';

export const root = resolve(import.meta.dirname, '../..');

/** Gives what the program printed. If it fails, the error holds all of its output. */
export async function run(cwd, program, ...args) {
  try {
    return (await promisify(execFile)(program, args, { cwd, timeout: 300_000 })).stdout;
  } catch (cause) {
    throw new Error(`"${program} ${args.join(' ')}" failed in ${cwd}:\n${cause.stdout}${cause.stderr}`, { cause });
  }
}

/** Runs `npm pack` in `dir`, which it makes, and gives the tarball's path. By default it packs the current build. */
export async function pack(dir, ...args) {
  mkdirSync(dir, { recursive: true });
  const what = args.length > 0 ? args : [root, '--ignore-scripts'];
  const printed = await run(dir, 'npm', 'pack', '--silent', '--prefer-offline', ...what);
  return join(dir, printed.trim().split('\n').at(-1));
}
