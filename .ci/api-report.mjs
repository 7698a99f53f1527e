// Writes the public API of each entry point to .config/api. With --check, fails if a report is stale. Needs a build.
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { mkdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

const root = resolve(import.meta.dirname, '..');
const check = process.argv.includes('--check');
const packageJsonFullPath = join(root, 'package.json');
const { name, exports } = JSON.parse(readFileSync(packageJsonFullPath, 'utf8'));
const reportFolder = join(root, '.config/api');
const quiet = { default: { logLevel: 'none' } };

mkdirSync(reportFolder, { recursive: true });
for (const [subpath, { types }] of Object.entries(exports)) {
  if (!types) continue;
  const reportFileName = subpath === '.' ? name : subpath.slice(2);
  const entry = join(root, types);
  const compilerOptions = { module: 'nodenext', target: 'es2023', types: ['node'], skipLibCheck: true };
  const config = ExtractorConfig.prepare({
    packageJsonFullPath,
    configObjectFullPath: undefined,
    configObject: {
      projectFolder: root,
      mainEntryPointFilePath: entry,
      newlineKind: 'lf',
      compiler: { overrideTsconfig: { compilerOptions, files: [entry] } },
      apiReport: {
        enabled: true,
        reportFileName,
        reportFolder,
        reportTempFolder: join(root, '.cache/api'),
        includeForgottenExports: true,
      },
      messages: { extractorMessageReporting: quiet, tsdocMessageReporting: quiet },
    },
  });
  const { apiReportChanged, errorCount } = Extractor.invoke(config, {
    localBuild: !check,
    messageCallback: (message) => (message.handled = message.logLevel !== 'error'),
  });
  if (errorCount > 0 || (check && apiReportChanged)) {
    console.error(`.config/api/${reportFileName}.api.md is stale. Run "npm run api", and review the change.`);
    process.exitCode = 1;
  }
}
