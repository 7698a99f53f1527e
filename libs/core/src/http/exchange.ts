import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ForrstRequest } from '../call/forrst-context';
import type { Body } from './read-body';

/** One request and its response, as a platform hands them over. */
export interface Exchange {
  /** The platform's own objects, for guards and interceptors. */
  request: ForrstRequest & { body?: unknown; rawBody?: Buffer };
  response: object;
  rawRequest: IncomingMessage;
  rawResponse: ServerResponse;
  send(status: number, headers: Record<string, string>, body: string): void;
  /** Sends status 200 and these headers. The body is then written to `rawResponse`. */
  sendHead(headers: Record<string, string>): void;
}

/** What a platform needs from the endpoint. */
export interface Handler {
  readonly path: string;
  readonly maxRequestBytes: number;
  handle(exchange: Exchange, body: Body): void;
  refuseMethod(exchange: Exchange): void;
}
