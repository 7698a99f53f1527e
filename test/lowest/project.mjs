import assert from 'node:assert/strict';
import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pack, root, run } from '../install/support.mjs';
import { companions, installedVersion, lowestPeers, nestPackages } from './versions.mjs';

/** Without `--force` or `--legacy-peer-deps`, even if npm is configured so: a conflict of peers must fail. */
export function npm(dir, ...args) {
  const strict = ['--no-force', '--no-legacy-peer-deps', '--strict-peer-deps'];
  return run(dir, 'npm', ...args, ...strict, '--no-audit', '--no-fund', '--prefer-offline');
}

/** Makes `dir` a project with the packed build, the lowest peers, and the suites without the library's sources. */
export async function createProject(dir) {
  const pinned = { ...lowestPeers, ...nestPackages };
  const dependencies = { ...companions, ...pinned, 'nestjs-forrst': await pack(dir) };
  writeFileSync(join(dir, 'package.json'), JSON.stringify({ private: true, dependencies }));
  await npm(dir, 'install');
  for (const [name, version] of Object.entries(pinned)) {
    assert.equal(installedVersion(dir, name), version, `The version of ${name}`);
    console.log(`${name}@${version}`);
  }
  for (const folder of ['test', 'docs', 'apps/sample'])
    cpSync(join(root, folder), join(dir, folder), {
      recursive: true,
      filter: (path) => !path.endsWith('node_modules'),
    });
}
