import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

export const root = resolve(import.meta.dirname, '../..');
export const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

/** The built entry points. `name` is that of the entry point's namespace in a record. */
export const entries = Object.entries(manifest.exports)
  .filter(([, target]) => target.types)
  .map(([subpath, { types }]) => ({
    name: subpath === '.' ? 'root' : subpath.slice(2).replace(/\W/g, '_'),
    specifier: manifest.name + subpath.slice(1),
    types: join(root, types),
  }));
