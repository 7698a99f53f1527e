import { isJsonObject } from '../../protocol/src';
import type { AnyClientOptions } from './options';

type Rule = readonly [accepts: (value: unknown) => boolean, expected: string];
type Rules = Readonly<Record<string, Rule>>;

const oneOf = (...values: unknown[]): Rule => [
  (value) => values.includes(value),
  `one of ${values.map((value) => JSON.stringify(value)).join(', ')}`,
];
const isFunction = (value: unknown): boolean => typeof value === 'function';
const isCount = (value: unknown): boolean => typeof value === 'number' && value >= 0;
const isRetry = (value: unknown): boolean =>
  isJsonObject(value) &&
  Object.entries(value).every(([name, limit]) => ['maxRetries', 'maxDelay'].includes(name) && isCount(limit ?? 0));
const isInheritance = (value: unknown): boolean =>
  isJsonObject(value) &&
  Object.keys(value).every((name) => ['cancellation', 'deadline', 'trace', 'context'].includes(name));

const TEXT: Rule = [(value) => typeof value === 'string' && value !== '', 'a string that is not empty'];
const OBJECT: Rule = [(value) => isJsonObject(value) && !(Symbol.iterator in value), 'a plain object'];
const FUNCTION: Rule = [isFunction, 'a function'];
const FLAG = oneOf(true, false);

const SHARED: Rules = {
  deadline: [(value) => typeof value === 'number' && !Number.isNaN(value), 'a number of milliseconds'],
  cancelMode: oneOf('killnowait', 'kill', 'skip'),
  context: OBJECT,
  extensions: [OBJECT[0], 'an object of options by extension name or URN'],
  retry: [(value) => typeof value === 'boolean' || isRetry(value), 'a boolean or { maxRetries, maxDelay }'],
  reconnect: FLAG,
  cache: oneOf(true, false, 'revalidate'),
  inherit: [
    (value) => typeof value === 'boolean' || isInheritance(value),
    'a boolean or { cancellation, deadline, trace, context }',
  ],
};

const CALL: Rules = {
  ...SHARED,
  version: TEXT,
  signal: [(value) => isJsonObject(value) && 'aborted' in value, 'an AbortSignal'],
  idempotencyKey: TEXT,
  readOnly: FLAG,
  headers: OBJECT,
  onProgress: FUNCTION,
  cursor: [(value) => typeof value === 'string', 'a string'],
};

const CLIENT: Rules = {
  ...SHARED,
  url: [isEndpoint, 'an http or https URL without credentials, such as "http://localhost:3000/forrst"'],
  headers: [(value) => OBJECT[0](value) || isFunction(value), 'a plain object or a function'],
  caller: TEXT,
  urnStyle: oneOf('short', 'cline'),
  fetch: FUNCTION,
  connection: [(value) => isJsonObject(value) && isFunction(value.send), 'a connection, such as socketConnection(...)'],
  interceptors: [(value) => Array.isArray(value) && value.every(isFunction), 'an array of functions'],
  cancellation: FLAG,
  onDeprecation: FUNCTION,
};

export function checkClientOptions(options: AnyClientOptions): void {
  if (typeof options === 'string' || options instanceof URL)
    throw new TypeError('Forrst client: expected an object of options, such as { url }');
  const { url, fetch: ownFetch } = (options ?? {}) as { url?: unknown; fetch?: unknown };
  if (options?.connection && (url ?? ownFetch) !== undefined)
    throw new TypeError('Forrst client: "connection" stands in place of "url" and "fetch". Give one or the other');
  check(options?.connection ? options : { ...options, url: url ?? '' }, CLIENT, 'Forrst client');
}

/** A misspelt `idempotencyKey` or `deadline` must not pass in silence. */
export function checkCallOptions(name: string, options: object): void {
  check(options, CALL, `Call of ${name}`);
}

function check(options: object, rules: Rules, place: string): void {
  for (const name of Object.keys(options)) {
    const value = (options as Record<string, unknown>)[name];
    if (value === undefined) continue;
    const rule = Object.hasOwn(rules, name) ? rules[name] : undefined;
    if (!rule) throw new TypeError(`${place}: unknown option "${name}". Use ${Object.keys(rules).join(', ')}`);
    if (!rule[0](value)) throw new TypeError(`${place}: option "${name}" must be ${rule[1]}`);
  }
}

function isEndpoint(url: unknown): boolean {
  try {
    const page = (globalThis as { location?: { href: string } }).location?.href;
    const { protocol, username, password } = new URL(url as string, page);
    return url !== '' && /^https?:$/.test(protocol) && !username && !password;
  } catch {
    return false;
  }
}
