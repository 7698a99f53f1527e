import { transformFile } from '@swc/core';
import { build, stop, type Plugin } from 'esbuild';
import { join, resolve } from 'node:path';

const ROOT = resolve(__dirname, '../../..');

/** esbuild cannot write the decorator metadata that Nest injects by. */
const sources: Plugin = {
  name: 'sources',
  setup(bundler) {
    bundler.onResolve({ filter: /^nestjs-forrst/ }, ({ path }) => ({
      path: join(ROOT, 'libs', path.split('/')[1] ?? 'module', 'src/index.ts'),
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
};

let built: Promise<string> | undefined;

/** Compiles test/redis/node and the library into one file that Node can run, and gives its path. */
export function buildNode(): Promise<string> {
  return (built ??= buildProgram(join(__dirname, '../node/main.ts'), 'redis-node'));
}

export async function buildProgram(entry: string, name: string): Promise<string> {
  const outfile = join(ROOT, '.cache', `${name}-${process.env.JEST_WORKER_ID}.js`);
  await build({
    entryPoints: [entry],
    outfile,
    bundle: true,
    platform: 'node',
    packages: 'external',
    keepNames: true,
    plugins: [sources],
  }).finally(stop);
  return outfile;
}
