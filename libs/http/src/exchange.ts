import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Writable } from 'node:stream';
import type { ForrstRequest } from '../../core/src';
import type { Body } from './read-body';

/** One request and its response, as a platform hands them over. */
export interface Exchange {
  /** The platform's own objects, for guards and interceptors. */
  request: ForrstRequest & { body?: unknown; rawBody?: Buffer };
  response: object;
  rawRequest: IncomingMessage;
  rawResponse: ServerResponse;
  send(status: number, headers: Record<string, string>, body: string): void;
  /** Sends status 200 and these headers. `ready` is called once the platform's hooks have run. */
  sendHead(headers: Record<string, string>, ready: (body: StreamBody) => void): void;
}

export interface StreamBody {
  outlet: Writable;
  end(lastText: string): void;
}

/** What a platform needs from the endpoint. */
export interface Handler {
  readonly path: string;
  readonly maxRequestBytes: number;
  /** Whether this is a POST to the endpoint. False until the route has been added. */
  isCall(request: IncomingMessage): boolean;
  /** From here on, an error response that anything else writes becomes an envelope. */
  trapRefusals(response: ServerResponse): void;
  handle(exchange: Exchange, body: Body): void;
  refuseMethod(exchange: Exchange): void;
}

/** Express or Fastify. */
export interface Platform {
  /** Called whenever the application is about to add middleware. */
  beforeMiddleware?(): void;
  /** Makes `divert` the first to see each request. It returns whether it has changed where the request goes. */
  addAliases?(divert: (request: IncomingMessage) => boolean): void;
  /** Called once the global prefix is known. */
  addRoute(): void;
}

/** An HTTP/2 response does not say so itself. */
export function isGone(response: ServerResponse): boolean {
  return response.destroyed || (response as { stream?: { destroyed: boolean } }).stream?.destroyed === true;
}
