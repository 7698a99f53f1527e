import { transformFile } from '@swc/core';
import { build, stop, type Plugin } from 'esbuild';
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join, resolve } from 'node:path';

const ROOT = resolve(__dirname, '../../..');
const RELEASE = '6204480';

/** esbuild cannot write the decorator metadata that Nest injects by. */
export const sourcesIn = (root = ROOT): Plugin => ({
  name: 'sources',
  setup(bundler) {
    bundler.onResolve({ filter: /^nestjs-forrst/ }, ({ path }) => ({
      path: join(root, 'libs', path.split('/')[1] ?? 'module', 'src/index.ts'),
    }));
    bundler.onLoad({ filter: /\.ts$/ }, async ({ path }) => {
      const { code } = await transformFile(path, {
        jsc: {
          parser: { syntax: 'typescript', decorators: true },
          target: 'es2023',
          transform: { legacyDecorator: true, decoratorMetadata: true, useDefineForClassFields: false },
        },
      });
      return { contents: code };
    });
  },
});

const builds = new Map<boolean, Promise<string>>();

/** Compiles test/redis/node and the library into one file that Node can run, and gives its path. */
export function buildNode(isReleased = false): Promise<string> {
  const entry = join(__dirname, '../node/main.ts');
  const built =
    builds.get(isReleased) ??
    (isReleased ? buildProgram(entry, 'released-node', checkOutRelease()) : buildProgram(entry, 'redis-node'));
  builds.set(isReleased, built);
  return built;
}

export async function buildProgram(entry: string, name: string, root = ROOT): Promise<string> {
  const outfile = join(ROOT, '.cache', `${name}-${process.env.JEST_WORKER_ID}.js`);
  await build({
    entryPoints: [entry],
    outfile,
    bundle: true,
    platform: 'node',
    packages: 'external',
    keepNames: true,
    plugins: [sourcesIn(root)],
  }).finally(stop);
  return outfile;
}

export function hasReleaseInHistory(): boolean {
  return spawnSync('git', ['cat-file', '-e', `${RELEASE}^{commit}`], { cwd: ROOT }).status === 0;
}

function checkOutRelease(): string {
  const folder = join(ROOT, '.cache', 'released');
  mkdirSync(folder, { recursive: true });
  const input = execFileSync('git', ['archive', RELEASE, 'libs', 'tsconfig.json'], {
    cwd: ROOT,
    maxBuffer: 64 * 1024 * 1024,
  });
  execFileSync('tar', ['-x', '-C', folder], { input });
  return folder;
}
