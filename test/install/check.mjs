// Installs the package outside the checkout, as users do, then compiles and runs a small application against it.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';

const root = resolve(import.meta.dirname, '../..');
const scratch = mkdtempSync(join(tmpdir(), 'forrst-install-'));

const APPS = [
  { name: 'nest-11-commonjs', nest: '^11', typescript: '~5.9', type: 'commonjs', module: 'commonjs' },
  { name: 'nest-12-esm', nest: '^12', typescript: '~6.0', type: 'module', module: 'nodenext' },
];

async function run(cwd, program, ...args) {
  try {
    return (await promisify(execFile)(program, args, { cwd, timeout: 300_000 })).stdout;
  } catch ({ stdout, stderr }) {
    throw new Error(`"${program} ${args.join(' ')}" failed in ${cwd}:\n${stdout}${stderr}`);
  }
}

async function pack() {
  const printed = await run(root, 'npm', 'pack', '--silent', '--pack-destination', scratch);
  return join(scratch, printed.trim().split('\n').at(-1));
}

async function check({ name, nest, typescript, type, module }, origin, source) {
  const dir = join(scratch, `${name}-${origin}`);
  mkdirSync(dir);
  cpSync(join(import.meta.dirname, 'app.ts'), join(dir, 'app.ts'));
  const dependencies = {
    '@nestjs/common': nest,
    '@nestjs/core': nest,
    '@nestjs/platform-express': nest,
    'class-transformer': '^0.5.1',
    'class-validator': '^0.14.1',
    'nestjs-forrst': source,
    'reflect-metadata': '^0.2',
    rxjs: '^7.8',
  };
  const devDependencies = { '@types/node': '^20', typescript };
  const compilerOptions = {
    module,
    target: 'es2022',
    types: ['node'],
    strict: true,
    skipLibCheck: true,
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
  };
  writeFileSync(join(dir, 'package.json'), JSON.stringify({ private: true, type, dependencies, devDependencies }));
  writeFileSync(join(dir, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['app.ts'] }));
  await run(dir, 'npm', 'install', '--no-audit', '--no-fund', '--prefer-offline');
  for (const optional of ['ioredis', 'bullmq', 'typeorm', '@opentelemetry/api'])
    assert(!existsSync(join(dir, 'node_modules', optional)), `${optional} was installed, though it is optional`);
  await run(dir, 'npx', 'tsc');
  assert.match(await run(dir, 'node', 'app.js'), /^called and cancelled$/m);
  console.log(`ok: ${name}, from ${origin}`);
}

try {
  const sources = { tarball: await pack(), git: `git+file://${root}` };
  for (const [origin, source] of Object.entries(sources))
    await Promise.all(APPS.map((app) => check(app, origin, source)));
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
