#!/usr/bin/env node
import { CommanderError } from 'commander';
import { EXIT, Failure } from './failure';
import { createProgram } from './program';
import { tell } from './output/terminal';

// A reader such as `head` may leave early, which is no fault.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') end(new Failure('badInput', `Cannot write to standard output: ${error.message}`));
});

createProgram().parseAsync().catch(end);

function end(error: unknown): void {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : EXIT.badInput;
    return;
  }
  tell(`error: ${error instanceof Error ? error.message : String(error)}`, 'red');
  process.exitCode = EXIT[error instanceof Failure ? error.kind : 'badInput'];
}
