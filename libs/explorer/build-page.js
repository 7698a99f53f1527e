// Bundles page/ into one JSON file, which the module loads as "#explorer-page". Also Jest's global setup.
const { buildSync } = require('esbuild');
const { mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } = require('node:fs');
const { basename, dirname, join } = require('node:path');

const root = join(__dirname, '../..');
const target = join(root, require('../../package.json').imports['#explorer-page']);

function buildPage() {
  const { outputFiles, metafile } = buildSync({
    absWorkingDir: root,
    entryPoints: {
      explorer: 'libs/explorer/page/main.ts',
      styles: 'libs/explorer/page/styles/index.css',
      icon: 'libs/explorer/page/icon.svg',
    },
    loader: { '.svg': 'copy' },
    outdir: dirname(target),
    bundle: true,
    minify: true,
    target: 'es2022',
    metafile: true,
    write: false,
  });
  const files = Object.fromEntries(outputFiles.map(({ path, text }) => [basename(path), text]));
  mkdirSync(dirname(target), { recursive: true });
  writeFileSync(join(dirname(target), 'BUNDLED-LICENSES.txt'), licencesOf(metafile));
  // A server that is running never reads half a file.
  writeFileSync(`${target}.${process.pid}`, JSON.stringify(files));
  renameSync(`${target}.${process.pid}`, target);
}

function licencesOf({ outputs }) {
  const folders = Object.values(outputs)
    .flatMap(({ inputs }) => Object.entries(inputs))
    .filter(([, { bytesInOutput }]) => bytesInOutput > 0)
    .flatMap(([path]) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []);
  const licenceIn = (folder) => {
    const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
    return `== ${basename(folder)}\n\n${readFileSync(join(folder, file), 'utf8')}`;
  };
  return [...new Set(folders)].map((folder) => licenceIn(join(root, folder))).join('\n');
}

module.exports = buildPage;
if (require.main === module) buildPage();
