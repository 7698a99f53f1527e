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
  // The compiler's own host would clear the screen, and end the process while an editor replaces a tsconfig.
  const system = { ...ts.sys, clearScreen: undefined, exit: ignore };
  projects.forEach(({ path }, index) => {
    const host = ts.createWatchCompilerHost(path, READING_OPTIONS, system, ts.createAbstractBuilder, ignore, ignore);
    const afterProgramCreate = (builder: TS.BuilderProgram): void => {
      programs[index] = builder.getProgram();
      if (programs.length === projects.length) onChange([...programs]);
    };
    const watch = ts.createWatchProgram(Object.assign(host, PREFER_SOURCES, { afterProgramCreate }));
    signal.addEventListener('abort', () => watch.close());
  });
}
