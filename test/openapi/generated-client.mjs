// In the current folder: validates each NAME.json, then builds a client from served.json and calls the given origin.
import { Validator } from '@seriousme/openapi-schema-validator';
import { readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import openapiTS, { astToString } from 'openapi-typescript';
import ts from 'typescript';

const [baseUrl, ...names] = process.argv.slice(2);
const read = (name) => JSON.parse(readFileSync(`${name}.json`, 'utf8'));

const verdicts = {};
for (const name of names) {
  const validator = new Validator();
  verdicts[name] = { ...(await validator.validate(read(name))), version: validator.version };
  validator.resolveRefs();
}

writeFileSync('api.d.mts', astToString(await openapiTS(read('served'))));
const program = ts.createProgram(['caller.mts'], {
  module: ts.ModuleKind.NodeNext,
  target: ts.ScriptTarget.ES2022,
  types: [],
  strict: true,
  skipLibCheck: true,
});
const typeErrors = ts.getPreEmitDiagnostics(program).map((it) => ts.flattenDiagnosticMessageText(it.messageText, '\n'));
program.emit();
const { run } = await import(pathToFileURL(resolve('caller.mjs')).href);

console.log(JSON.stringify({ verdicts, typeErrors, answers: await run(baseUrl) }));
