import { transformFile } from '@swc/core';
import { build, stop, type Plugin } from 'esbuild';
import { join, resolve } from 'node:path';

const ROOT = resolve(__dirname, '../../..');

/** esbuild cannot write the decorator metadata that Nest injects by. */
export const sources: Plugin = {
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
  const outfile = join(ROOT, '.cache', `redis-node-${process.env.JEST_WORKER_ID}.js`);
  return (built ??= build({
    entryPoints: [join(__dirname, '../node/main.ts')],
    outfile,
    bundle: true,
    platform: 'node',
    packages: 'external',
    keepNames: true,
    plugins: [sources],
  })
    .finally(stop)
    .then(() => outfile));
}
