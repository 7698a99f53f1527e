import { join } from 'node:path';
import ts from 'typescript';

// TanStack has separate declarations for each kind of module, and this package is CommonJS.
it('the option objects fit React Query in a CommonJS and in an ES module, and need no Node', () => {
  const commonJs = join(__dirname, 'option-types.ts');
  const esModule = commonJs.replace(/ts$/, 'mts');
  const options = {
    lib: ['lib.es2023.d.ts', 'lib.dom.d.ts', 'lib.dom.iterable.d.ts'],
    types: [],
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2023,
    strict: true,
    skipLibCheck: true,
    noEmit: true,
  };
  const host = ts.createCompilerHost(options);
  host.readFile = (name) => ts.sys.readFile(name === esModule ? commonJs : name);

  const program = ts.createProgram([commonJs, esModule], options, host);

  expect(ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), host)).toBe('');
}, 120_000);
