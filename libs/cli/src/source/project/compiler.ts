import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import type TS from 'typescript';
import { Failure } from '../../failure';

export type Compiler = typeof TS;

const BESIDE_7 = '@typescript/typescript6';

/** The TypeScript that the project itself has installed. This package brings none. */
export function loadCompiler(tsconfig: string): Compiler {
  const fromProject = createRequire(resolve(tsconfig));
  const load = (name: string): Partial<Compiler> | undefined => {
    try {
      fromProject.resolve(name);
    } catch {
      return undefined;
    }
    return fromProject(name) as Partial<Compiler>;
  };
  const own = load('typescript');
  const major = parseInt(own?.version ?? '');
  if (major < 5)
    throw new Failure('badInput', `Reading ${tsconfig} needs TypeScript 5 or later, but it has ${own?.version}`);
  const compiler = major < 7 ? own : load(BESIDE_7);
  if (compiler) return compiler as Compiler;
  throw new Failure(
    'badInput',
    own
      ? `TypeScript ${own.version} has no API to read ${tsconfig} with. Add one beside it: npm install --save-dev ${BESIDE_7}`
      : `Reading ${tsconfig} needs the project's TypeScript, which is not installed: npm install --save-dev typescript`,
  );
}
