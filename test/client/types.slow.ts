import { join } from 'node:path';
import ts from 'typescript';

it.each([
  ['Node', { lib: ['lib.es2023.d.ts'], types: ['node'] }],
  ['a browser', { lib: ['lib.es2023.d.ts', 'lib.dom.d.ts', 'lib.dom.iterable.d.ts'], types: [] }],
])(
  'the contract types hold, and the client compiles, for %s',
  (_platform, options) => {
    const program = ts.createProgram([join(__dirname, 'contract-types.ts')], {
      ...options,
      module: ts.ModuleKind.NodeNext,
      target: ts.ScriptTarget.ES2023,
      strict: true,
      skipLibCheck: true,
      noEmit: true,
    });
    const host = ts.createCompilerHost({});
    expect(ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), host)).toBe('');
  },
  120_000,
);
