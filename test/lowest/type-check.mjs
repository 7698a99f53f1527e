import assert from 'node:assert/strict';
import { join } from 'node:path';
import ts from 'typescript';
import { root } from '../install/support.mjs';

const APPS = ['test/install/app.ts', 'test/lowest/app.ts'];

/** Checks the applications and the package's declarations, which `skipLibCheck` would skip, but not those of peers. */
export function typeCheck(dir) {
  const program = ts.createProgram(
    APPS.map((app) => join(dir, app)),
    {
      module: ts.ModuleKind.NodeNext,
      target: ts.ScriptTarget.ES2022,
      types: ['node'],
      typeRoots: [join(root, 'node_modules/@types')],
      strict: true,
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
      noEmit: true,
    },
  );
  const ours = program.getSourceFiles().filter(({ fileName }) => !/node_modules\/(?!nestjs-forrst\/)/.test(fileName));
  const errors = [
    ...program.getOptionsDiagnostics(),
    ...ours.flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)]),
  ];
  assert(errors.length === 0, ts.formatDiagnostics(errors, ts.createCompilerHost({})));
}
