// Builds the package, installs the official MCP conformance suite outside the checkout, and runs it against both
// platforms in both revisions.
import { execFile } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { root, run } from '../../install/support.mjs';
import { CHECKS_NOT_APPLICABLE, NOT_APPLICABLE, REQUIRED } from './scenarios.mjs';

const SUITE = '@modelcontextprotocol/conformance';
const VERSION = '0.2.0-alpha.12';

if (parseInt(process.versions.node) < 22) {
  console.error(
    `The MCP conformance suite needs Node 22 or later, and this is Node ${process.versions.node}. Switch to a newer one, and run "npm run check:mcp" again.`,
  );
  process.exit(1);
}

/** Gives the checks of each scenario. */
async function runSuite(dir, url, revision) {
  const out = mkdtempSync(join(dir, 'results-'));
  const program = join(dir, 'node_modules', SUITE, 'dist/index.js');
  const args = [program, 'server', '--url', url, '--suite', 'all', '--spec-version', revision, '--output-dir', out];
  // It exits with 1 for the scenarios that do not apply.
  await promisify(execFile)(process.execPath, args, { timeout: 300_000 }).catch((error) => {
    if (error.code !== 1 || readdirSync(out).length === 0) throw error;
  });
  return new Map(
    readdirSync(out).map((folder) => [
      folder.replace(/^server-|-\d{4}-\d\d-\d\dT.*$/g, ''),
      JSON.parse(readFileSync(join(out, folder, 'checks.json'), 'utf8')),
    ]),
  );
}

function fail(line) {
  console.log(`  FAILED  ${line}`);
  process.exitCode = 1;
}

function judge(scenario, checks = []) {
  const passed = checks.filter(({ status }) => status === 'SUCCESS');
  const others = checks.filter(({ status }) => status !== 'SUCCESS' && status !== 'INFO');
  const faults = others.filter(({ id }) => !CHECKS_NOT_APPLICABLE[id]);
  for (const { id, status, errorMessage } of faults) fail(`${scenario}: ${id}: ${errorMessage ?? status}`);
  if (faults.length > 0) return;
  if (passed.length === 0) return fail(`${scenario}: no check was run`);
  console.log(`  passed  ${scenario} (${passed.length} of ${passed.length + others.length} checks apply)`);
  for (const { id } of others) console.log(`            not ${id}: ${CHECKS_NOT_APPLICABLE[id]}`);
}

function report(results, required) {
  for (const scenario of required) judge(scenario, results.get(scenario));
  const left = new Set([...results.keys()].filter((scenario) => !required.includes(scenario)));
  for (const [pattern, reason] of NOT_APPLICABLE) {
    const names = [...left].filter((scenario) => pattern.test(scenario) && left.delete(scenario));
    if (names.length > 0) console.log(`  n/a     ${reason}: ${names.join(', ')}`);
  }
  for (const scenario of left) fail(`${scenario} has no place in scenarios.mjs`);
}

const dir = mkdtempSync(join(tmpdir(), 'forrst-mcp-'));
try {
  writeFileSync(join(dir, 'package.json'), JSON.stringify({ private: true, dependencies: { [SUITE]: VERSION } }));
  await Promise.all([
    run(root, 'npm', 'run', 'build'),
    run(dir, 'npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', '--ignore-scripts'),
  ]);
  const { PLATFORMS, serve } = await import('./server.mjs');
  for (const platform of Object.keys(PLATFORMS)) {
    const app = await serve(platform);
    try {
      for (const [revision, required] of Object.entries(REQUIRED)) {
        console.log(`\n${platform}, revision ${revision}`);
        report(await runSuite(dir, `${await app.getUrl()}/mcp`, revision), required);
      }
    } finally {
      await app.close();
    }
  }
} finally {
  rmSync(dir, { recursive: true, force: true });
}
