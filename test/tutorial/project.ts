import { transformFile } from '@swc/core';
import { cpSync, readdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import ts from 'typescript';

export const ROOT = resolve(__dirname, '../..');

/** Lays out the package as npm would, from today's sources. They stand in for its declarations, so no build is needed. */
export async function installPackage(project: string): Promise<void> {
  const home = join(project, 'node_modules/nestjs-forrst');
  const libs = join(home, 'dist/libs');
  for (const path of ['package.json', 'dist/libs/explorer/page.json']) cpSync(join(ROOT, path), join(home, path));
  cpSync(join(ROOT, 'libs'), libs, { recursive: true });
  const sources = readdirSync(libs, { recursive: true, encoding: 'utf8' }).filter((name) =>
    /\/src\/.*\.ts$/.test(name),
  );
  await Promise.all(
    sources.map(async (name) => {
      const { code } = await transformFile(join(libs, name), {
        jsc: {
          parser: { syntax: 'typescript', decorators: true },
          target: 'es2023',
          transform: { legacyDecorator: true, decoratorMetadata: true, useDefineForClassFields: false },
        },
        // The annotation lets an ES module import by name.
        module: { type: 'commonjs', exportInteropAnnotation: true } as { type: 'commonjs' },
      });
      writeFileSync(join(libs, name.replace(/ts$/, 'js')), code);
    }),
  );
}

const parsed = new Map<string, ts.SourceFile | undefined>();

/** What `nest build` does, but it checks only the project's own files, and parses the others once. Gives the faults. */
export function build(project: string): string[] {
  const { config } = ts.readConfigFile(join(project, 'tsconfig.build.json'), ts.sys.readFile);
  const { options, fileNames } = ts.parseJsonConfigFileContent(config, ts.sys, project, { incremental: false });
  const host = ts.createCompilerHost(options);
  const getSourceFile: ts.CompilerHost['getSourceFile'] = (name, version) => {
    if (!parsed.has(name) || fileNames.includes(name)) parsed.set(name, host.getSourceFile(name, version));
    return parsed.get(name);
  };
  const program = ts.createProgram(fileNames, options, { ...host, getSourceFile, getCurrentDirectory: () => project });
  return fileNames.flatMap((name) => {
    const file = program.getSourceFile(name);
    const faults = [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)];
    program.emit(file);
    return faults.map(({ messageText }) => `${name}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`);
  });
}
