import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'node:test';

const root = join(__dirname, '..');
const read = (...path: string[]) => readFileSync(join(root, ...path), 'utf8');
const page = read('../../docs/libraries.md');

describe('docs/libraries.md', () => {
  it('shows each recipe as its file has it, and no other code', () => {
    const blocks = [...page.matchAll(/^(?:<!-- recipes\/(\S+) -->\n\n)?```typescript\n([^]*?)^```/gm)];
    assert.deepEqual(blocks.map(([, file]) => file).sort(), readdirSync(join(root, 'src/recipes')).sort());
    for (const [, file, code] of blocks) assert.equal(code, read('src/recipes', file));
  });

  it('lists the versions that are installed', () => {
    const rows = [...page.matchAll(/^\| `(\S+)` +\| ([\d.]+) /gm)];
    assert(rows.length > 0);
    for (const [, name, listed] of rows) {
      const { version } = JSON.parse(read('node_modules', name, 'package.json'));
      assert(version.startsWith(`${listed}.`), `${name} is at ${version}, not ${listed}`);
    }
  });
});
