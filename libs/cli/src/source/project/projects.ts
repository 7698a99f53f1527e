import { readFileSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import type TS from 'typescript';
import { Failure, fileFailure } from '../../failure';
import type { Compiler } from './compiler';

/** One tsconfig file that lists source files. */
export interface Project {
  path: string;
  config: TS.ParsedCommandLine;
}

/** Without these the checker forgets `null`, and takes a list that starts as `[]` for one of `any`. */
export const READING_OPTIONS: TS.CompilerOptions = { strictNullChecks: true, noImplicitAny: true };

/** Lets a referenced project be read before it is built. */
export const PREFER_SOURCES = { useSourceOfProjectReferenceRedirect: (): boolean => true };

/** An empty list of files, and options that only another version of TypeScript knows. */
const HARMLESS_CODES = new Set([18002, 18003, 5023, 5025]);

export const isTestFile = (path: string): boolean => /[.-](spec|test)\.[cm]?tsx?$|\/__(tests|mocks)__\//.test(path);

/** The project at `tsconfig`; if that has no files of its own, those that it refers to. */
export function findProjects(ts: Compiler, tsconfig: string, seen = new Set<string>()): Project[] {
  const path = resolve(tsconfig);
  if (seen.has(path)) return [];
  seen.add(path);
  assertReadable(path);
  const config = ts.getParsedCommandLineOfConfigFile(path, undefined, {
    ...ts.sys,
    onUnRecoverableConfigFileDiagnostic: (diagnostic) => refuseFaults(ts, [diagnostic], path),
  }) as TS.ParsedCommandLine;
  refuseFaults(ts, ts.getConfigFileParsingDiagnostics(config), path);
  if (config.fileNames.some((name) => !isTestFile(name) && !name.endsWith('.d.ts'))) return [{ path, config }];
  return (config.projectReferences ?? []).flatMap((it) => findProjects(ts, ts.resolveProjectReferencePath(it), seen));
}

export function createProgram(ts: Compiler, { config }: Project): TS.Program {
  // A spread would lose `configFile`, by which a package finds its own sources under its name.
  const options = Object.assign(Object.create(config.options) as TS.CompilerOptions, config.options, READING_OPTIONS);
  return ts.createProgram({
    rootNames: config.fileNames.filter((name) => !isTestFile(name)),
    options,
    projectReferences: config.projectReferences,
    host: Object.assign(ts.createCompilerHost(options), PREFER_SOURCES),
  });
}

export function assertReadable(tsconfig: string): void {
  try {
    readFileSync(tsconfig);
  } catch (error) {
    throw fileFailure('read', relative('', tsconfig), error);
  }
}

/** Fails with the first of the compiler's findings that matters. `path` stands in for a place that it lacks. */
export function refuseFaults(ts: Compiler, diagnostics: readonly TS.Diagnostic[], path: string): void {
  const fault = diagnostics.find(({ code }) => !HARMLESS_CODES.has(code));
  if (!fault) return;
  const place = fault.file ? placeIn(fault.file, fault.start ?? 0) : relative('', path);
  throw new Failure('badInput', `${place}: ${ts.flattenDiagnosticMessageText(fault.messageText, ' ')}`);
}

export function placeIn(file: TS.SourceFile, position: number): string {
  return `${relative('', file.fileName)}:${file.getLineAndCharacterOfPosition(position).line + 1}`;
}
