import { transformFile } from '@swc/core';
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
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
let previous: ts.Program | undefined;

function configOf(project: string): ts.ParsedCommandLine {
  const { config } = ts.readConfigFile(join(project, 'tsconfig.build.json'), (path) => ts.sys.readFile(path));
  return ts.parseJsonConfigFileContent(config, ts.sys, project, { incremental: false });
}

/** What `nest build` writes, without its check of types. */
export function transpile(project: string): void {
  const config = configOf(project);
  const compilerOptions = { ...config.options, module: ts.ModuleKind.ESNext, moduleResolution: undefined };
  for (const name of config.fileNames) {
    const output = join(config.options.outDir!, relative(config.options.rootDir!, name)).replace(/ts$/, 'js');
    mkdirSync(dirname(output), { recursive: true });
    writeFileSync(output, ts.transpileModule(readFileSync(name, 'utf8'), { compilerOptions }).outputText);
  }
}

/** The type errors in the project's own files. The others are parsed once, so only the first call is slow. */
export function faultsIn(project: string): string[] {
  const { options, fileNames } = configOf(project);
  const host = ts.createCompilerHost(options);
  const getSourceFile: ts.CompilerHost['getSourceFile'] = (name, version) => {
    const isEdited = fileNames.includes(name) && parsed.get(name)?.text !== host.readFile(name);
    if (!parsed.has(name) || isEdited) parsed.set(name, host.getSourceFile(name, version));
    return parsed.get(name);
  };
  const program = ts.createProgram(fileNames, options, { ...host, getSourceFile }, previous);
  previous = program;
  return fileNames.flatMap((name) => {
    const file = program.getSourceFile(name);
    const faults = [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)];
    return faults.map(({ messageText }) => `${name}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`);
  });
}
