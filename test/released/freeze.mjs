// Records the built package's declarations in <version>/api.d.ts. Run once, at a release. Needs a build.
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import ts from 'typescript';
import { entries, manifest, root } from './package-entries.mjs';

const scratch = join(root, '.cache/freeze');
const [entry, rollup] = [join(scratch, 'entry.d.ts'), join(scratch, 'rollup.d.ts')];
const folder = join(import.meta.dirname, manifest.version);

mkdirSync(scratch, { recursive: true });
const namespaceOf = ({ name, types }) =>
  `import * as ${name} from '${relative(scratch, types).replace(/\.d\.ts$/, '.js')}';\nexport { ${name} };\n`;
writeFileSync(entry, entries.map(namespaceOf).join(''));

const compilerOptions = { module: 'nodenext', target: 'es2023', types: ['node'], skipLibCheck: true };
const config = ExtractorConfig.prepare({
  packageJsonFullPath: join(root, 'package.json'),
  configObjectFullPath: undefined,
  configObject: {
    projectFolder: root,
    mainEntryPointFilePath: entry,
    compiler: { overrideTsconfig: { compilerOptions, files: [entry] } },
    dtsRollup: { enabled: true, untrimmedFilePath: rollup },
  },
});
const messageCallback = (message) => (message.handled = message.logLevel !== 'error');
if (Extractor.invoke(config, { messageCallback }).errorCount > 0) process.exit(1);

const source = ts.createSourceFile(rollup, readFileSync(rollup, 'utf8'), ts.ScriptTarget.Latest);
const printer = ts.createPrinter({ removeComments: true });
const lines = source.statements.map((statement) =>
  printer
    .printNode(ts.EmitHint.Unspecified, statement, source)
    .replace(/\s*\n\s*/g, ' ')
    .replace(/^declare (?=interface|type)/, ''),
);
const head = `// The declarations of ${manifest.version}, with a namespace for each entry point. Written by freeze.mjs; never edit.`;
mkdirSync(folder, { recursive: true });
writeFileSync(join(folder, 'api.d.ts'), [head, ...lines, ''].join('\n'), { flag: 'wx' });
