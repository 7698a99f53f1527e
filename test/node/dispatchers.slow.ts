import { build, stop } from 'esbuild';
import { execFile } from 'node:child_process';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';

const ROOT = resolve(__dirname, '../..');

it("keeps an application's dispatcher in use, and lets a long deadline outlast its timeout", async () => {
  const outfile = join(ROOT, '.cache', 'dispatchers.js');
  const alias = { 'nestjs-forrst/client': './libs/client/src', 'nestjs-forrst/node': './libs/node/src' };
  const entryPoints = [join(__dirname, 'dispatchers.ts')];
  await build({
    entryPoints,
    outfile,
    alias,
    absWorkingDir: ROOT,
    bundle: true,
    platform: 'node',
    external: ['undici'],
  }).finally(stop);

  const { stdout } = await promisify(execFile)(process.execPath, [outfile]);

  expect(JSON.parse(stdout)).toEqual({
    atFirst: 'pool',
    afterFetchHasLoaded: 'pool',
    withInterceptor: 'fetch',
    withSettings: 'fetch',
    slowWithoutDeadline: expect.stringContaining('Headers Timeout'),
    slowWithLongDeadline: 'fetch',
    withMock: 'mock',
  });
}, 60_000);
