import { isJsonObject, type JsonObject } from '../../../protocol/src';
import { Failure } from '../failure';
import { nameOfFile, parseJson, readText } from './read-json';

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const PAIR = /^([^\s{["'@=][^=]*)=(.*)$/s;
const LOOKS_LIKE_JSON = /^(?:[{["]|(?:true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?)$)/;

export function readArguments(...given: string[]): Promise<JsonObject> {
  return readObject(given, 'the arguments');
}

/** Each of `given` is JSON, `@file`, `-` for standard input, or `key=value`. Later ones win. `what` is for messages. */
export async function readObject(given: readonly string[], what: string, start: JsonObject = {}): Promise<JsonObject> {
  let object = start;
  for (const word of given) {
    const [, key, value = ''] = PAIR.exec(word) ?? [];
    if (key === undefined) object = { ...object, ...(await readWhole(word, what)) };
    else object = withMember(object, key, readValue(key, value));
  }
  return object;
}

function readValue(key: string, value: string): unknown {
  // Other commands give these a meaning, so a member of that name is never what was meant.
  if (/(\[\d*\]|:)$/.test(key))
    throw new Failure('badInput', `Expected a plain name before the =, not ${key}. Write n=5, or 'tags=["a", "b"]'`);
  try {
    return LOOKS_LIKE_JSON.test(value) ? parseExactly(value, `the value of ${key}`) : value;
  } catch (error) {
    if (!(error instanceof Failure) || !/^[{[]/.test(value)) throw error;
    throw new Failure('badInput', `${error.message}. For text, write '${key}=${JSON.stringify(value)}'`);
  }
}

async function readWhole(given: string, what: string): Promise<JsonObject> {
  const path = given === '-' ? given : /^@(.+)/s.exec(given)?.[1];
  const source = path === undefined ? what : nameOfFile(path);
  const text = path === undefined ? given.replace(/^\uFEFF/, '') : await readText(path);
  if (path === undefined) refuseSlips(text, what);
  const value = parseExactly(text, source);
  if (!isJsonObject(value)) throw new Failure('badInput', `Expected a JSON object in ${source}, such as {"id": 1}`);
  return value;
}

/** Dots in `key` lead into nested objects. */
function withMember(object: JsonObject, key: string, value: unknown): JsonObject {
  const put = (parent: unknown, [name, ...rest]: string[]): unknown => {
    if (name === undefined) return value;
    if (name === '') throw new Failure('badInput', `Expected a name on each side of a dot in ${key}`);
    if (!isJsonObject(parent)) throw new Failure('badInput', `Cannot set ${key}: what holds ${name} is not an object`);
    return { ...parent, [name]: put(Object.hasOwn(parent, name) ? parent[name] : {}, rest) };
  };
  return put(object, key.split('.')) as JsonObject;
}

function parseExactly(text: string, source: string): unknown {
  const value = parseJson(text, source);
  for (const [token] of text.matchAll(STRING_OR_NUMBER)) {
    if (token.startsWith('"') || survivesParsing(token)) continue;
    throw new Failure('badInput', `The number ${token} in ${source} is too large to send exactly. Put it in quotes`);
  }
  return value;
}

function survivesParsing(number: string): boolean {
  return /^-?\d+$/.test(number) ? Number.isSafeInteger(Number(number)) : Number.isFinite(Number(number));
}

function refuseSlips(text: string, what: string): void {
  if (/^[^{["].*\.json$/i.test(text)) throw new Failure('badInput', `To read ${what} from a file, write @${text}`);
  if (/^\p{L}/u.test(text))
    throw new Failure('badInput', `Expected a JSON object or key=value in ${what}, not ${text}`);
  if (!/^'?\{\s*\w+\s*:[^"]*$/.test(text)) return;
  throw new Failure('badInput', `Bad JSON in ${what}: names need double quotes. If your shell removes them, use @file`);
}
