// Compiles the shelter into the given folder as `nest build` does with Swagger's plugin.
import { before } from '@nestjs/swagger/plugin';
import { join } from 'node:path';
import ts from 'typescript';

const files = ['shelter.controller.ts', 'shelter.dto.ts'].map((name) => join(import.meta.dirname, name));
const program = ts.createProgram(files, {
  module: ts.ModuleKind.CommonJS,
  target: ts.ScriptTarget.ES2022,
  lib: ['lib.es2022.d.ts'],
  types: [],
  strict: true,
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
  useDefineForClassFields: false,
  rootDir: import.meta.dirname,
  outDir: process.argv[2],
});
program.emit(undefined, undefined, undefined, false, { before: [before({ introspectComments: true }, program)] });
