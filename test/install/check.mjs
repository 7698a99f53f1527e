// Installs the package outside the checkout, as users do, then compiles and runs a small application against it.
// Needs a build. The git URL gives the last commit.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pack, root, run } from './support.mjs';

const scratch = mkdtempSync(join(tmpdir(), 'forrst-install-'));

const APPS = [
  { name: 'nest-11-commonjs', nest: '^11', typescript: '~5.9', type: 'commonjs', module: 'commonjs' },
  { name: 'nest-12-esm', nest: '^12', typescript: '~6.0', type: 'module', module: 'nodenext' },
];

const CALLER = `
import { createForrstClient } from 'nestjs-forrst/client';
import type { People } from './contract.js';

const client = createForrstClient<People>({ url: '/forrst' });
void client.call('people.greet', { name: 'you' });
// @ts-expect-error A name is a string.
void client.call('people.greet', { name: 1 });
`;

/** Runs the installed command against the application, and compiles a client on the contract that it writes. */
async function checkCommand(dir) {
  const server = spawn('node', ['app.js', '--serve'], { cwd: dir, stdio: ['ignore', 'pipe', 'inherit'] });
  const forrst = (...args) => run(dir, join(dir, 'node_modules/.bin/forrst'), ...args);
  try {
    const url = String(await once(server.stdout, 'data', { signal: AbortSignal.timeout(60_000) })).trim();
    assert.match(await forrst('--version'), /^\d+\.\d+\.\d+/);
    assert.equal(JSON.parse(await forrst('call', url, 'people.greet', '{"name": "you"}')), 'Hello, you');
    writeFileSync(join(dir, 'forrst.json'), await forrst('describe', url));
    assert.deepEqual(JSON.parse(await forrst('diff', 'forrst.json', url)), []);
    await forrst('generate', url, '--out', 'contract.ts', '--name', 'People');
  } finally {
    server.kill();
  }
  writeFileSync(join(dir, 'caller.ts'), CALLER);
  writeFileSync(
    join(dir, 'tsconfig.caller.json'),
    JSON.stringify({ extends: './tsconfig.json', files: ['caller.ts'] }),
  );
  await run(dir, 'npx', 'tsc', '-p', 'tsconfig.caller.json', '--noEmit');
}

/** The README's example, read with the application's own TypeScript. */
async function checkSource(dir) {
  writeFileSync(join(dir, 'readme.ts'), /```ts\n([^]*?)```/.exec(readFileSync(join(root, 'README.md'), 'utf8'))[1]);
  writeFileSync(
    join(dir, 'tsconfig.readme.json'),
    JSON.stringify({ extends: './tsconfig.json', files: ['readme.ts'] }),
  );
  const contract = await run(dir, join(dir, 'node_modules/.bin/forrst'), 'generate', 'tsconfig.readme.json');
  assert.match(contract, /result: \{\s+year: number;\s+\}/);
}

async function check({ name, nest, typescript, type, module }, origin, source) {
  const dir = join(scratch, name);
  mkdirSync(dir, { recursive: true });
  for (const earlier of ['node_modules/nestjs-forrst', 'app.js'])
    rmSync(join(dir, earlier), { recursive: true, force: true });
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
  const optionals = [
    'amqplib',
    'ioredis',
    'bullmq',
    'typeorm',
    '@opentelemetry/api',
    '@tanstack/query-core',
    '@modelcontextprotocol/server',
  ];
  for (const optional of optionals)
    assert(!existsSync(join(dir, 'node_modules', optional)), `${optional} was installed, though it is optional`);
  await run(dir, 'npx', 'tsc');
  assert.match(await run(dir, 'node', 'app.js'), /^called and cancelled$/m);
  if (origin === 'tarball') await checkCommand(dir);
  if (origin === 'tarball') await checkSource(dir);
  console.log(`ok: ${name}, from ${origin}`);
}

try {
  // To install a git URL, npm clones, builds and packs it. That takes a minute, so both applications share the result.
  const sources = { tarball: [], git: [`git+file://${root}`] };
  for (const [origin, args] of Object.entries(sources)) {
    const source = await pack(join(scratch, origin), ...args);
    await Promise.all(APPS.map((app) => check(app, origin, source)));
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
