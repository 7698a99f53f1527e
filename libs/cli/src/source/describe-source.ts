import { basename } from 'node:path';
import type TS from 'typescript';
import type { JsonObject } from '../../../protocol/src';
import { SchemaSet } from '../../../support/src/schema-set';
import { Failure } from '../failure';
import { suggestion } from '../nearest';
import { renderDocument } from './document';
import { findFunctions } from './functions/find-functions';
import { readFunction } from './functions/read-function';
import { findServiceInfo } from './functions/service-info';
import { loadCompiler, type Compiler } from './project/compiler';
import { assertReadable, createProgram, findProjects, refuseFaults, type Project } from './project/projects';
import { watchProjects } from './project/watch-projects';
import { Code } from './syntax/code';
import { WireTypes } from './types/wire-types';

export interface SourceOptions {
  /** Hears of each thing that cannot be read. */
  warn: (message: string) => void;
  /** Describe only this function. */
  only?: string | undefined;
}

interface Source {
  tsconfig: string;
  ts: Compiler;
  projects: Project[];
}

export function isTsconfig(source: string): boolean {
  return !source.includes('://') && /tsconfig.*\.jsonc?$/i.test(basename(source));
}

/** The Description document of the functions in a TypeScript project. None of its code runs. */
export function describeSource(tsconfig: string, options: SourceOptions): JsonObject {
  const source = open(tsconfig);
  return read(
    source,
    source.projects.map((project) => createProgram(source.ts, project)),
    options,
  );
}

/** Calls `onChange` now and after each save, until `signal` aborts. What it is given throws for a faulty source. */
export function watchSource(
  tsconfig: string,
  options: SourceOptions,
  onChange: (describe: () => JsonObject) => void,
  signal: AbortSignal,
): void {
  const source = open(tsconfig);
  watchProjects(source.ts, source.projects, (programs) => onChange(() => read(source, programs, options)), signal);
}

function open(tsconfig: string): Source {
  assertReadable(tsconfig);
  const ts = loadCompiler(tsconfig);
  const projects = findProjects(ts, tsconfig);
  if (projects.length === 0) throw new Failure('badInput', `${tsconfig} includes no source file`);
  return { tsconfig, ts, projects };
}

function read({ tsconfig, ts, projects }: Source, programs: TS.Program[], { warn, only }: SourceOptions): JsonObject {
  const told = new Set<string>();
  const warnOnce = (message: string): void => {
    if (!told.has(message)) warn(message);
    told.add(message);
  };
  const set = new SchemaSet('draft-07');
  const codes = programs.map((program, index) => {
    const { path, config } = projects[index] as Project;
    const { strictNullChecks, strict = parseInt(ts.version) > 5 } = config.options;
    const code = new Code(ts, program, !(strictNullChecks ?? strict), warnOnce);
    refuseFaults(ts, program.getConfigFileParsingDiagnostics(), path);
    for (const file of code.files) refuseFaults(ts, program.getSyntacticDiagnostics(file), path);
    return code;
  });
  const functions = codes.flatMap((code) => {
    const types = { inputs: new WireTypes(code, set, 'input'), outputs: new WireTypes(code, set, 'output') };
    const found = findFunctions(code).flatMap((fn) => readFunction(code, types, fn) ?? []);
    types.inputs.finish();
    types.outputs.finish();
    return found;
  });
  if (functions.length === 0) throw new Failure('badInput', `Found no @ForrstFunction in the files of ${tsconfig}`);
  const names = functions.filter(({ discoverable }) => discoverable).map(({ name }) => name);
  if (only !== undefined && !names.includes(only))
    throw new Failure('refused', `${tsconfig} has no function ${only}${suggestion(only, names)}`);

  const services = codes.flatMap((code) => findServiceInfo(code).map((service) => ({ ...service, code })));
  const rival = services.find(({ info }) => info.title !== services[0]?.info.title);
  rival?.code.report(rival.call, 'there are several services, so their functions are listed together as "app"');
  return renderDocument(functions, set, (!rival && services[0]?.info) || {}, only);
}
