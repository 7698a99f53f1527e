// Installs the packed package beside the locked libraries, compiles the application and runs its tests. Needs a build.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const cwd = import.meta.dirname;
const QUIETLY = ['--no-audit', '--no-fund', '--prefer-offline'];

const npm = (...args) => execFileSync('npm', args, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });
const node = (...args) => spawnSync(process.execPath, args, { cwd, stdio: 'inherit' }).status === 0;

function install() {
  const scratch = mkdtempSync(join(tmpdir(), 'forrst-libraries-'));
  try {
    // Fails if the lockfile does not match package.json.
    npm('ci', '--dry-run', ...QUIETLY);
    const printed = npm('pack', '../..', '--silent', '--ignore-scripts', '--pack-destination', scratch);
    // The tarball's hash changes with each build, so it stays out of the lockfile.
    npm(
      'install',
      '--no-save',
      '--legacy-peer-deps=false',
      ...QUIETLY,
      join(scratch, printed.trim().split('\n').at(-1)),
    );
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

for (const earlier of ['dist', 'node_modules/nestjs-forrst'])
  rmSync(join(cwd, earlier), { recursive: true, force: true });
install();
const compiles = node('node_modules/typescript/bin/tsc');
// Each file gets a process of its own, as instrumentation needs.
const files = readdirSync(join(cwd, 'dist')).filter((file) => file.endsWith('.test.js'));
const flags = ['--test', '--test-reporter=spec', '--test-concurrency=2', '--test-timeout=120000'];
const passes = node(...flags, ...files.map((file) => join('dist', file)));
if (!compiles || !passes) process.exitCode = 1;
