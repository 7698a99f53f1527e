import { resolve } from 'node:path';
import type TS from 'typescript';
import type { Compiler } from './compiler';
import { PREFER_SOURCES, READING_OPTIONS, type Project } from './projects';

/** Gives `onChange` a program for each project, now and after every save, until `signal` aborts. */
export function watchProjects(
  ts: Compiler,
  projects: readonly Project[],
  onChange: (programs: TS.Program[]) => void,
  signal: AbortSignal,
): void {
  const programs: TS.Program[] = [];
  const ignore = (): void => undefined;
  projects.forEach(({ path }, index) => {
    // The compiler would end the process if a checkout removed the tsconfig for a moment.
    let lastConfig: string | undefined;
    const readFile = (name: string, encoding?: string): string | undefined => {
      const text = ts.sys.readFile(name, encoding);
      return resolve(name) === path ? (lastConfig = text ?? lastConfig) : text;
    };
    const system = { ...ts.sys, readFile, clearScreen: undefined };
    const host = ts.createWatchCompilerHost(path, READING_OPTIONS, system, ts.createAbstractBuilder, ignore, ignore);
    const afterProgramCreate = (builder: TS.BuilderProgram): void => {
      programs[index] = builder.getProgram();
      if (programs.length === projects.length) onChange([...programs]);
    };
    const watch = ts.createWatchProgram(Object.assign(host, PREFER_SOURCES, { afterProgramCreate }));
    signal.addEventListener('abort', () => watch.close());
  });
}
