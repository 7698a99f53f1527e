// Fails if a program written against a release no longer compiles or works. Needs a build. See README.md.
import { execFile } from 'node:child_process';
import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import ts from 'typescript';
import { compareExports } from './compare-exports.mjs';
import { entries, root } from './package-entries.mjs';

/** One change shows at every place that leads to it. The shortest paths name it best. */
const MOST_FAULTS_SHOWN = 25;

const here = import.meta.dirname;
const releases = readdirSync(here).filter((name) => /^\d+\.\d+\.\d+/.test(name));
const recordOf = (release) => join(here, release, 'api.d.ts');
const { options, fileNames } = ts.getParsedCommandLineOfConfigFile(join(here, 'tsconfig.json'), {}, ts.sys);
const program = ts.createProgram([...fileNames, ...entries.map(({ types }) => types)], options);

function report(title, faults) {
  console.log(`${faults.length > 0 ? 'FAILED' : 'ok'}  ${title}`);
  for (const fault of faults.slice(0, MOST_FAULTS_SHOWN)) console.log(fault.trimEnd().replace(/^/gm, '    '));
  if (faults.length > MOST_FAULTS_SHOWN) console.log(`    and ${faults.length - MOST_FAULTS_SHOWN} more`);
  if (faults.length > 0) process.exitCode = 1;
}

async function run(file) {
  try {
    const { stdout } = await promisify(execFile)(
      process.execPath,
      ['--test-reporter=spec', join(options.outDir, file)],
      { timeout: 120_000 },
    );
    report(`${file} runs`, []);
    for (const notice of stdout.match(/(?<=^|\s)Skipped: .*/gm) ?? []) console.log(`    ${notice}`);
  } catch ({ stdout, stderr, killed }) {
    report(`${file} runs`, [`${killed ? 'It did not end.\n' : ''}${stdout}${stderr}`]);
  }
}

rmSync(options.outDir, { recursive: true, force: true });
program.emit();
const programs = readdirSync(options.outDir, { recursive: true }).filter((file) => file.endsWith('.program.js'));
if (releases.length === 0 || programs.length === 0) throw new Error(`${here} holds no release`);

const host = { getCurrentDirectory: () => root, getCanonicalFileName: (name) => name, getNewLine: () => '\n' };
const diagnostics = ts.getPreEmitDiagnostics(program).map((each) => ts.formatDiagnostic(each, host));
report('the frozen programs compile', diagnostics);

for (const release of releases) {
  const faults = new Set(compareExports(program, recordOf(release)));
  report(
    `the exports of ${release} are kept`,
    [...faults].sort((a, b) => a.length - b.length),
  );
}

const runInTurn = async () => {
  while (programs.length > 0) await run(programs.shift());
};
await Promise.all([runInTurn(), runInTurn()]);
