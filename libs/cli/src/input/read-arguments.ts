import { isJsonObject, type JsonObject } from '../../../protocol/src';
import { Failure } from '../failure';
import { nameOfFile, parseJson, readText } from './read-json';

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** `given` is JSON, `@file`, or `-` for standard input. */
export async function readArguments(given = '{}'): Promise<JsonObject> {
  const path = given === '-' ? given : /^@(.+)/s.exec(given)?.[1];
  const source = path === undefined ? 'the arguments' : nameOfFile(path);
  const text = path === undefined ? given.replace(/^\uFEFF/, '') : await readText(path);
  if (path === undefined) refuseSlips(text);
  const value = parseJson(text, source);
  if (!isJsonObject(value)) throw new Failure('badInput', `Expected a JSON object in ${source}, such as {"id": 1}`);
  for (const [token] of text.matchAll(STRING_OR_NUMBER)) {
    if (token.startsWith('"') || survivesParsing(token)) continue;
    throw new Failure('badInput', `The number ${token} in ${source} is too large to send exactly. Put it in quotes`);
  }
  return value;
}

function survivesParsing(number: string): boolean {
  return /^-?\d+$/.test(number) ? Number.isSafeInteger(Number(number)) : Number.isFinite(Number(number));
}

function refuseSlips(text: string): void {
  if (/^[^{["].*\.json$/i.test(text))
    throw new Failure('badInput', `To read the arguments from a file, write @${text}`);
  if (!/^'?\{\s*\w+\s*:[^"]*$/.test(text)) return;
  throw new Failure(
    'badInput',
    'Bad JSON in the arguments: names need double quotes. If your shell removes them, use @file',
  );
}
