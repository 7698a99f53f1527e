// Has the built command read the sample's source: for the types of the running sample, and for its callers.
import { execFileSync } from 'node:child_process';

for (const [command, out] of [
  ['describe', 'apps/sample/src/forrst.json'],
  ['generate', 'apps/sample/src/contract.ts'],
]) {
  const args = ['dist/libs/cli/src/main.js', command, 'apps/sample/tsconfig.app.json', '--out', out];
  execFileSync(process.execPath, args, { stdio: 'inherit' });
}
