// Installs the package outside the checkout beside the lowest version of every peer, and runs suites against that.
// Needs a build, and redis-server.
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { root, run } from '../install/support.mjs';
import { createProject, npm } from './project.mjs';
import { runSuites } from './suites.mjs';
import { typeCheck } from './type-check.mjs';
import { installedVersion } from './versions.mjs';

const QUEUE_SUITES = ['redis/contract.slow.ts', 'redis/broken-connections.slow.ts'];

const SUITES = [
  '{core,core/parity,http,module,protocol,testing,typeorm}/*.spec.ts',
  'extensions/{cancellation,stream}/*.spec.ts',
  'extensions/{discovery/agreement,query/answers}.spec.ts',
  '{core/parity/random-pipes,core/shutdown-delay,extensions/stream/resume}.slow.ts',
  '{http/controller-protection,mcp/protection,mcp/tools}.slow.ts',
  'nest-client/open-telemetry.spec.ts',
  'tanstack/queries.slow.ts',
  'redis/{options.spec,stored/opening.spec,connections.slow}.ts',
  ...QUEUE_SUITES,
];

// Without it, the Redis suites would be skipped.
await run(root, 'redis-server', '--version');

const dir = realpathSync(mkdtempSync(join(tmpdir(), 'forrst-lowest-')));
try {
  await createProject(dir);
  typeCheck(dir);
  await runSuites(dir, SUITES);

  // The last BullMQ 5 differs inside from both the first and 6, and brings a copy of ioredis of its own.
  await npm(dir, 'install', 'bullmq@5.x');
  console.log(`bullmq@${installedVersion(dir, 'bullmq')}`);
  await runSuites(dir, QUEUE_SUITES);

  // It closes in another way beside the newest ioredis, which the lowest TypeORM does not admit.
  await npm(dir, 'uninstall', 'typeorm');
  await npm(dir, 'install', `ioredis@${installedVersion(root, 'ioredis')}`);
  console.log(`ioredis@${installedVersion(dir, 'ioredis')}`);
  await runSuites(dir, ['redis/broken-connections.slow.ts'], 'closing');
} finally {
  rmSync(dir, { recursive: true, force: true });
}
