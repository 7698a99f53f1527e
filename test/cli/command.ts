import { buildSync } from 'esbuild';
import { spawn, spawnSync, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

export const ROOT = resolve(__dirname, '../..');

export interface Run {
  child: ChildProcessWithoutNullStreams;
  stdout: string;
  stderr: string;
  ended: Promise<{ code: number | null; stdout: string; stderr: string }>;
}

const hasScript = /util-linux/.test(spawnSync('script', ['--version'], { encoding: 'utf8' }).stdout ?? '');
if (!hasScript) console.warn('Tests on a terminal need "script" from util-linux, which is missing');
export const itOnTerminal = hasScript || process.env.FORRST_REQUIRE_ALL === '1' ? it : it.skip;

/** The `forrst` command as a process, built from the sources, with a folder of its own to work in. */
export function useCommand() {
  const running = new Set<ChildProcessWithoutNullStreams>();
  let folder: string;
  const path = (name: string) => join(folder, name);

  beforeAll(() => {
    // Inside the package, where the command finds its package.json.
    mkdirSync(join(ROOT, '.cache'), { recursive: true });
    folder = mkdtempSync(join(ROOT, '.cache/command-'));
    buildSync({
      entryPoints: [join(ROOT, 'libs/cli/src/main.ts')],
      bundle: true,
      platform: 'node',
      outfile: path('forrst.js'),
    });
  });
  afterEach(() => running.forEach((child) => child.kill('SIGKILL')));
  afterAll(() => rmSync(folder, { recursive: true }));

  function launch(program: string, args: string[], env: object = {}): Run {
    const child = spawn(program, args, {
      cwd: folder,
      env: { PATH: process.env.PATH, TERM: 'xterm-256color', ...env },
    });
    running.add(child);
    const ended = once(child, 'close').then(([code]) => {
      running.delete(child);
      return { code, stdout: run.stdout, stderr: run.stderr };
    });
    const run: Run = { child, stdout: '', stderr: '', ended };
    child.stdout.setEncoding('utf8').on('data', (text: string) => (run.stdout += text));
    child.stderr.setEncoding('utf8').on('data', (text: string) => (run.stderr += text));
    return run;
  }

  const start = (...args: string[]) => launch(process.execPath, ['forrst.js', ...args]);
  return {
    path,
    start,
    run: (...args: string[]) => start(...args).ended,
    /** All that the terminal shows is in `stdout`. */
    onTerminal: (line: string, env?: object) =>
      launch('script', ['-qec', `exec "${process.execPath}" forrst.js ${line}`, '/dev/null'], env),
    save(name: string, content: string | Buffer) {
      writeFileSync(path(name), content);
      return name;
    },
  };
}
