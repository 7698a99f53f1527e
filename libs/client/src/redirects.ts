import type { ReplyHead } from './connection';
import { ForrstTransportError } from './errors';

const MOST_REDIRECTS = 5;

export function isRedirect(status: number): boolean {
  return status >= 301 && status <= 308 && (status <= 303 || status >= 307);
}

/** Where to send the call instead. Throws if that would make it a GET, or take its credentials to another origin. */
export function redirectTarget(functionName: string, from: string | URL, reply: ReplyHead, followed: number): URL {
  const location = reply.headers.get('location');
  const target = location === null ? undefined : resolve(location, from);
  const keepsCall = reply.status >= 307 && target?.origin === new URL(from).origin;
  if (target && keepsCall && followed < MOST_REDIRECTS) return target;
  throw redirected(functionName, target, reply, keepsCall ? 'too many times, last' : `with HTTP ${reply.status}`);
}

export function redirected(functionName: string, target: URL | undefined, reply: ReplyHead, how: string): Error {
  // A query may hold a secret.
  const place = target ? target.origin + target.pathname : 'no valid address';
  const problem = `the server redirects ${how} to ${place}. Give the client the endpoint's own address`;
  return new ForrstTransportError(functionName, 'bad-reply', problem, { reply });
}

function resolve(location: string, base: string | URL): URL | undefined {
  try {
    return new URL(location, base);
  } catch {
    return undefined;
  }
}
