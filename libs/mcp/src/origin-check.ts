import { localhostAllowedOrigins, validateOriginHeader } from '@modelcontextprotocol/server';
import type { IncomingHttpHeaders } from 'node:http';
import { ForrstError } from '../../protocol/src';

/** A page of the server's own origin counts only on a loopback name: any other name may have been rebound to it. */
export function refusalOfOrigin(headers: IncomingHttpHeaders, allowed: readonly string[]): ForrstError | undefined {
  const origin = headers.origin?.toLowerCase();
  if (origin === undefined || allowed.includes(origin)) return undefined;
  const isOwn = origin.replace(/^https?:\/\//, '') === (headers.host ?? headers[':authority']);
  if (isOwn && validateOriginHeader(origin, localhostAllowedOrigins()).ok) return undefined;
  return new ForrstError(
    'FORBIDDEN',
    `The origin ${JSON.stringify(origin.slice(0, 200))} is not among the allowedOrigins of ForrstMcpModule`,
  );
}
