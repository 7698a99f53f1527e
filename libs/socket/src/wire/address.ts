import { isJsonObject } from '../../../protocol/src';

/** A Unix socket, or a TCP port. `host` defaults to 127.0.0.1. */
export type SocketAddress =
  { path: string; port?: undefined; host?: undefined } | { port: number; host?: string | undefined; path?: undefined };

export type Rule = readonly [accepts: (value: unknown) => boolean, expected: string];

export const DEFAULT_HOST = '127.0.0.1';
/** The system would cut a longer one short, in silence. */
const LONGEST_PATH = process.platform === 'linux' ? 107 : process.platform === 'win32' ? 256 : 103;

export function wholeNumber(least: number, most = 2 ** 31 - 1): Rule {
  return [
    (value) => Number.isInteger(value) && (value as number) >= least && (value as number) <= most,
    `a whole number from ${least} to ${most}`,
  ];
}

const isText = (value: unknown): value is string => typeof value === 'string' && /^[^\0]+$/.test(value);

const ADDRESS: Readonly<Record<string, Rule>> = {
  path: [(value) => isText(value) && Buffer.byteLength(value) <= LONGEST_PATH, `a path of 1 to ${LONGEST_PATH} bytes`],
  host: [isText, 'a host name or an IP address'],
};

/** Throws unless the options name one address, and the rest of them keep `own` rules. */
export function checkOptions(place: string, options: unknown, own: Readonly<Record<string, Rule>>): void {
  const fail = (problem: string): never => {
    throw new TypeError(`${place}: ${problem}`);
  };
  if (!isJsonObject(options)) return fail('expected an object of options, such as { path } or { port }');
  const rules = { ...ADDRESS, ...own };
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined) continue;
    if (!Object.hasOwn(rules, name)) fail(`unknown option "${name}". Use ${Object.keys(rules).join(', ')}`);
    const [accepts, expected] = rules[name] as Rule;
    if (!accepts(value)) fail(`option "${name}" must be ${expected}`);
  }
  const isUnix = options.path !== undefined;
  if (isUnix === (options.port !== undefined)) fail('give either "path" or "port"');
  for (const name of isUnix ? ['host', 'tls'] : ['mode'])
    if (options[name] !== undefined) fail(`option "${name}" goes with "${isUnix ? 'port' : 'path'}"`);
}

export function urlOf({ path, port, host = DEFAULT_HOST }: SocketAddress, isSecure: boolean): string {
  if (path !== undefined) return `unix:${path}`;
  return `${isSecure ? 'tls' : 'tcp'}://${host.includes(':') ? `[${host}]` : host}:${port}`;
}
