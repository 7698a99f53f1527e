import { lookup } from 'node:dns/promises';
import { request as requestHttp } from 'node:http';
import { request as requestHttps } from 'node:https';
import { guardedLookup, urlFault } from './address-rules';

export interface Answer {
  status: number;
  /** Milliseconds, from `Retry-After`. */
  retryAfter: number | undefined;
}

/** One POST, on a connection of its own. Redirects are not followed, and the answer's body is not read. */
export function post(
  url: string,
  body: string,
  headers: Record<string, string>,
  { allow, timeout }: { allow: readonly string[]; timeout: number },
): Promise<Answer> {
  return new Promise((resolve, reject) => {
    const fault = urlFault(url, allow);
    if (fault) throw new Error(`The URL is refused: ${fault}`);
    const target = new URL(url);
    const request = (target.protocol === 'https:' ? requestHttps : requestHttp)(target, {
      method: 'POST',
      agent: false,
      headers: { ...headers, 'content-type': 'application/json', 'content-length': Buffer.byteLength(body) },
      lookup: guardedLookup((hostname) => lookup(hostname, { all: true }), allow),
    });
    const timer = setTimeout(() => request.destroy(new Error(`No answer within ${timeout} ms`)), timeout);
    request.on('close', () => clearTimeout(timer));
    request.on('error', reject);
    request.on('response', (response) => {
      resolve({ status: response.statusCode ?? 0, retryAfter: readRetryAfter(response.headers['retry-after']) });
      response.destroy();
    });
    request.on('close', () => reject(new Error('The connection closed without an answer')));
    request.end(body);
  });
}

function readRetryAfter(header: string | undefined): number | undefined {
  if (header === undefined) return undefined;
  const wait = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return wait > 0 ? wait : undefined;
}
