import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import { ROOT } from '../command';

/** The package stands in as its sources, so that no build is needed. */
export const OPTIONS = {
  module: 'nodenext',
  target: 'es2023',
  lib: ['es2023'],
  types: ['node'],
  strict: true,
  skipLibCheck: true,
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
  paths: {
    'nestjs-forrst': [join(ROOT, 'libs/module/src/index.ts')],
    'nestjs-forrst/client': [join(ROOT, 'libs/client/src/index.ts')],
  },
};

/** Writes a project's files. It gets a tsconfig.json unless it has one. Objects become JSON. */
export function writeProject(folder: string, files: Record<string, string | object>): void {
  for (const [name, content] of Object.entries({ 'tsconfig.json': { compilerOptions: OPTIONS }, ...files })) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), typeof content === 'string' ? content : JSON.stringify(content));
  }
}

const parsed = new Map<string, ts.SourceFile | undefined>();

/** What the compiler finds wrong in one file, each with the text of its line. */
export function faultsIn(path: string): string[] {
  const { options } = ts.convertCompilerOptionsFromJson(OPTIONS, ROOT);
  const host = ts.createCompilerHost(options);
  const getSourceFile: ts.CompilerHost['getSourceFile'] = (name, version) => {
    if (!parsed.has(name) || name.startsWith(dirname(path))) parsed.set(name, host.getSourceFile(name, version));
    return parsed.get(name);
  };
  const program = ts.createProgram([path], options, { ...host, getSourceFile });
  const file = program.getSourceFile(path)!;
  return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(
    ({ start, messageText }) =>
      `${file.text.split('\n')[file.getLineAndCharacterOfPosition(start!).line]}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`,
  );
}
