import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { root } from '../install/support.mjs';

const require = createRequire(import.meta.url);
const { maxWorkers, testTimeout, setupFiles, transform } = require('../../.config/jest.config.js');

/** The one group that is left out. Its entity has a virtual column, which TypeORM 0.3.20 ignores in an `EntitySchema`. */
const NAMES = '^(?!.*with values that JavaScript rounds)';

/** Runs the suites under `test/` that match the globs, against the package that is installed in `dir`. */
export async function runSuites(dir, globs, names = NAMES) {
  const config = {
    rootDir: dir,
    roots: ['<rootDir>/test'],
    testMatch: globs.map((glob) => `<rootDir>/test/${glob}`),
    cacheDirectory: join(dir, '.cache'),
    // Only for what `dir` lacks: tools such as ajv and fast-check.
    modulePaths: [join(root, 'node_modules')],
    transform: { '\\.ts$': Object.values(transform)[0].with(0, require.resolve('@swc/jest')) },
    maxWorkers,
    testTimeout,
    setupFiles,
  };
  // PostgreSQL is left to the main suites. Here TypeORM runs on SQLite.
  const env = { ...process.env, FORRST_TEST_POSTGRES_URL: '', FORRST_REQUIRE_ALL: '' };
  const args = [require.resolve('jest/bin/jest'), '--config', JSON.stringify(config), '--testNamePattern', names];
  const [code] = await once(spawn(process.execPath, args, { cwd: dir, env, stdio: 'inherit' }), 'exit');
  if (code !== 0) throw new Error('The suites failed');
}
