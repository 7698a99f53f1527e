// Compiles each ```ts block of the README and docs/ as a module of its own, and checks the links between the pages.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';

const root = resolve(import.meta.dirname, '..');
const out = join(root, '.cache/docs');
const pages = readdirSync(join(root, 'docs'), { recursive: true })
  .filter((file) => file.endsWith('.md'))
  .map((file) => join('docs', file))
  .concat('README.md', 'CONTRIBUTING.md');

const anchorsOf = (file) =>
  [...readFileSync(file, 'utf8').matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

rmSync(out, { recursive: true, force: true });
mkdirSync(out, { recursive: true });
let blocks = 0;
for (const page of pages) {
  const text = readFileSync(join(root, page), 'utf8');
  for (const { 1: code, index } of text.matchAll(/^```ts\n([^]*?)^```/gm)) {
    // Blank lines keep the compiler's line numbers equal to the page's.
    const padding = '\n'.repeat(text.slice(0, index).split('\n').length);
    writeFileSync(join(out, `${page.replaceAll('/', '_')}.${++blocks}.ts`), `${padding}${code}export {};\n`);
  }
  for (const [link, path, anchor] of text.replace(/^```[^]*?^```/gm, '').matchAll(/\]\((?!\w+:)([^)#]*)#?([^)]*)\)/g)) {
    const target = path ? join(root, dirname(page), path) : join(root, page);
    if (existsSync(target) && (!anchor || anchorsOf(target).includes(anchor))) continue;
    console.error(`${page}: the link ${link.slice(1)} leads nowhere`);
    process.exitCode = 1;
  }
}

const tsconfig = {
  extends: '../../tsconfig.json',
  compilerOptions: { noEmit: true, declaration: false, strictPropertyInitialization: false },
  include: ['.'],
};
writeFileSync(join(out, 'tsconfig.json'), JSON.stringify(tsconfig));
const { status } = spawnSync('npx', ['tsc', '-p', out], { cwd: root, stdio: 'inherit' });
if (status === 0) console.log(`${blocks} blocks of ${pages.length} pages compile`);
else process.exitCode = 1;
