import type { AbstractHttpAdapter } from '@nestjs/core';
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { Readable } from 'node:stream';
import { ForrstError } from '../../../protocol/src';
import { errorFromHttp, toForrstError } from '../call/to-forrst-error';
import { andThen } from '../support/maybe-promise';
import type { Exchange, Handler } from './exchange';
import { adoptBody, readBody, unsupportedContentType, type Body } from './read-body';

const BODY = Symbol('ForrstBody');
const OTHER_METHODS = ['GET', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'];

// The few members of Fastify that are used here, so that its types are no dependency.
type Request = Exchange['request'] & { raw: IncomingMessage; [BODY]?: Body };

interface Reply {
  raw: ServerResponse;
  code(status: number): Reply;
  headers(headers: Record<string, string>): Reply;
  getHeaders(): OutgoingHttpHeaders;
  send(body: string): unknown;
  hijack(): unknown;
}

/** `done` runs in the request's async context, wherever it is called from. */
type Parser = (request: Request, payload: Readable, done: (error: null, body: unknown) => void) => void;

interface Fastify {
  register(plugin: (scope: Fastify, options: unknown, done: () => void) => void): unknown;
  removeAllContentTypeParsers(): void;
  addContentTypeParser(type: string, parse: Parser): void;
  setErrorHandler(
    handle: (error: Error & { code?: string; statusCode?: number }, request: Request, reply: Reply) => void,
  ): void;
  hasRoute(route: { method: string; url: string }): boolean;
  route(route: { method: string | string[]; url: string; handler: (request: Request, reply: Reply) => void }): void;
}

/** The route gets a plugin of its own, so that its parser and error handler apply to nothing else. */
export function mountFastify(adapter: AbstractHttpAdapter, handler: Handler): void {
  const { path: url, maxRequestBytes } = handler;
  adapter.getInstance<Fastify>().register((scope, _options, registered) => {
    scope.removeAllContentTypeParsers();
    const parse: Parser = (request, payload, done) => {
      // A plugin that has replaced the stream has inflated it too.
      const headers =
        payload === request.raw ? request.raw.headers : { 'content-type': request.raw.headers['content-type'] };
      readBody(payload, headers, maxRequestBytes, (body) => {
        request[BODY] = body;
        request.rawBody = body.bytes;
        done(null, body.envelope);
      });
    };
    // Fastify remembers only a parser that it has found by name; for the catch-all it parses the header each time.
    scope.addContentTypeParser('application/json', parse);
    scope.addContentTypeParser('*', parse);
    scope.setErrorHandler((error, request, reply) => {
      const exchange = exchangeOf(request, reply);
      if (request.raw.method !== 'POST') return handler.refuseMethod(exchange);
      handler.handle(exchange, { receivedAt: performance.now(), error: errorFromFastify(error, request) });
    });
    scope.route({
      method: 'POST',
      url,
      handler(request, reply) {
        const body = request[BODY] ?? adoptBody(request.body, request.raw.headers, maxRequestBytes);
        void andThen(body, (read) => handler.handle(exchangeOf(request, reply), read));
      },
    });
    const method = OTHER_METHODS.filter((method) => !scope.hasRoute({ method, url }));
    if (method.length > 0)
      scope.route({ method, url, handler: (request, reply) => handler.refuseMethod(exchangeOf(request, reply)) });
    registered();
  });
}

function errorFromFastify(error: Error & { code?: string; statusCode?: number }, request: Request): ForrstError {
  if (error.code === 'FST_ERR_CTP_INVALID_MEDIA_TYPE')
    return unsupportedContentType(request.raw.headers['content-type']);
  const { statusCode = 500 } = error;
  return statusCode < 500
    ? errorFromHttp(statusCode, undefined, error.message, error)
    : toForrstError(error, 'A Fastify hook');
}

function exchangeOf(request: Request, reply: Reply): Exchange {
  return {
    request,
    response: reply,
    rawRequest: request.raw,
    rawResponse: reply.raw,
    send: (status, headers, body) => void reply.code(status).headers(headers).send(body),
    sendHead(headers) {
      reply.hijack();
      reply.raw.writeHead(200, { ...reply.getHeaders(), ...headers });
    },
  };
}
