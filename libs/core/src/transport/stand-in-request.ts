import { EventEmitter } from 'node:events';
import type { ForrstRequest } from '../functions/forrst-context';
import type { CallOrigin } from './call-origin';
import type { TransportPeer } from './forrst-transport';
import { StandInResponse } from './stand-in-response';

/** For a call without an HTTP request. */
export function standInOrigin(path: string, envelope: unknown, peer: TransportPeer): CallOrigin {
  const response = new StandInResponse();
  return { request: standInRequest(path, envelope, response, peer), response, receivedAt: performance.now() };
}

/** It has the members that code commonly reads from Express's request and Fastify's. */
function standInRequest(
  path: string,
  body: unknown,
  response: object,
  { headers = {}, ip, user }: TransportPeer,
): ForrstRequest {
  const header = (name: string): string | undefined => headers[name.toLowerCase()];
  const host = headers.host ?? 'localhost';
  const socket = Object.assign(new EventEmitter(), { remoteAddress: ip });
  const request = Object.assign(new EventEmitter(), {
    ...{ method: 'POST', url: path, originalUrl: path, baseUrl: '', path },
    route: { path, methods: { post: true } },
    routeOptions: { method: 'POST', url: path, config: {} },
    ...{
      protocol: 'http',
      secure: false,
      httpVersion: '1.1',
      host,
      hostname: host.replace(/:\d+$/, ''),
      subdomains: [],
    },
    ...{ ip, ips: [], socket, connection: socket },
    ...{ headers, rawHeaders: Object.entries(headers).flat(), header, get: header },
    ...{ query: {}, params: {}, cookies: {}, signedCookies: {}, body, user },
    is: (...types: unknown[]) => types.flat().find((type) => /json$|^\*\/\*$/.test(String(type))) ?? false,
    accepts: (...types: unknown[]) => types.flat()[0] ?? ['*/*'],
    acceptsLanguages: (...languages: unknown[]) => languages.flat()[0] ?? ['*'],
  });
  // Not enumerable, so that the request can be logged as JSON.
  return Object.defineProperties(request, {
    raw: { value: request, writable: true },
    res: { value: response, writable: true },
  });
}
