import type { IncomingMessage } from 'node:http';
import type { TransportReply } from '../../core/src';
import type { JsonObject } from '../../protocol/src';
import { patternSource } from './route-pattern';

const ALIASED = Symbol('ForrstAliased');

/** A request to a path just below the endpoint's. */
export interface AliasRequest {
  method: string;
  /** The endpoint's path, as the caller spelled it. */
  endpoint: string;
  /** The last part of the path, decoded. */
  segment: string;
  query: URLSearchParams;
  headers: IncomingMessage['headers'];
}

/** The call that such a request stands for. */
export interface Alias {
  /** The envelope, without `call`. */
  head: JsonObject;
  /** Its `call`, without the arguments. */
  call: JsonObject;
  /** Whether the body is the arguments. If not, it is ignored, and so is its type. */
  takesBody: boolean;
  /** Turns the envelope into what the caller gets. */
  present(reply: TransportReply): TransportReply;
}

/** Gives undefined for a request that is the application's own. */
export type AliasResolver = (request: AliasRequest) => Alias | undefined;

export interface Aliased extends AliasRequest {
  alias: Alias;
}

type Request = IncomingMessage & { [ALIASED]?: Aliased; originalUrl?: string };

/**
 * Makes a request to an alias into one to the endpoint, before the application sees it. Middleware, hooks and their
 * exclusions then cannot tell the two apart, so an alias is no way around any of them.
 */
export class Aliases {
  private url: RegExp | undefined;

  constructor(private readonly resolve: AliasResolver) {}

  mount(endpointPath: string): void {
    this.url = new RegExp(`^(${patternSource(endpointPath)})/([^/?]+)/?(\\?.*)?$`, 'i');
  }

  /** Returns whether it has changed the request. */
  divert(request: Request): boolean {
    const { url = '', method = '', headers, originalUrl } = request;
    const [, endpoint, last, search = ''] = (!request[ALIASED] && this.url?.exec(url)) || [];
    const segment = last && decode(last);
    if (!segment) return false;
    const asked = { method, endpoint: endpoint || '/', segment, query: new URLSearchParams(search), headers };
    const alias = this.resolve(asked);
    if (!alias) return false;
    request[ALIASED] = { ...asked, alias };
    request.url = asked.endpoint + search;
    // Nest's `exclude` reads this one. It is longer in an Express application that is mounted in another.
    if (originalUrl !== undefined)
      request.originalUrl = (originalUrl.endsWith(url) ? originalUrl.slice(0, -url.length) : '') + request.url;
    if (method !== 'OPTIONS') request.method = 'POST';
    if (!alias.takesBody) headers['content-type'] = 'application/json';
    return true;
  }
}

export function aliasedOf(request: IncomingMessage): Aliased | undefined {
  return (request as Request)[ALIASED];
}

/**
 * The envelope around a body, which `parse` reads. The bytes are the envelope's too: a signature over the body alone
 * does not cover the function's name, and must not pass for one that does.
 */
export function enclose(alias: Alias, body: Buffer, parse: () => unknown): { envelope: JsonObject; bytes: Buffer } {
  const hasArguments = alias.takesBody && body.length > 0;
  const around = (given: unknown): JsonObject => ({ ...alias.head, call: { ...alias.call, arguments: given } });
  const empty = Buffer.from(JSON.stringify(around({})));
  if (!hasArguments) return { envelope: around({}), bytes: empty };
  const start = empty.subarray(0, -'{}}}'.length);
  return { envelope: around(parse()), bytes: Buffer.concat([start, body, Buffer.from('}}')]) };
}

function decode(segment: string): string | undefined {
  try {
    return decodeURIComponent(segment);
  } catch {
    return undefined;
  }
}
