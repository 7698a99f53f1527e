import type { ForrstConnection } from '../../client/src';
import { socketConnection } from '../../socket/src';
import { Failure } from './failure';
import { queueConnection } from './queue-connection';

/** The schemes other than HTTP's. Each gets the whole address. */
const CONNECTIONS: Readonly<Record<string, (address: string) => ForrstConnection | Promise<ForrstConnection>>> = {
  unix: (address) => socketConnection({ path: address.replace(/^unix:(\/\/)?/i, '') }),
  tcp: (address) => socketConnection(hostAndPort(address)),
  tls: (address) => socketConnection({ ...hostAndPort(address), tls: true }),
  amqp: (address) => queueConnection(new URL(address)),
  amqps: (address) => queueConnection(new URL(address)),
};

/** A host and port with no scheme is meant as a URL too, and `connect` says what it lacks. */
export function isAddress(source: string): boolean {
  return hasOwnScheme(source) || /^(\w+:\/\/|[\w.-]{2,}:\d+(\/|$))/.test(source);
}

function hasOwnScheme(address: string): boolean {
  return Object.hasOwn(CONNECTIONS, schemeOf(address));
}

/** Undefined for an address that is left to HTTP. */
export async function connectionTo(address: string): Promise<ForrstConnection | undefined> {
  try {
    return hasOwnScheme(address) ? await CONNECTIONS[schemeOf(address)]?.(address) : undefined;
  } catch (error) {
    if (error instanceof Failure) throw error;
    throw new Failure('badInput', `Bad address: ${(error as Error).message.replace(/^\w+: option /, '')}`);
  }
}

function schemeOf(address: string): string {
  return /^(\w+):/.exec(address)?.[1]?.toLowerCase() ?? '';
}

function hostAndPort(address: string): { host: string; port: number } {
  const [, ipv6, name, port] = /^\w+:(?:\/\/)?(?:\[([^\]]+)\]|([\w.-]+)):(\d+)\/?$/.exec(address) ?? [];
  if (port === undefined) throw new Error(`expected a host and a port, such as ${schemeOf(address)}://localhost:4000`);
  return { host: (ipv6 ?? name) as string, port: Number(port) };
}
