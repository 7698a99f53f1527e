import type { AbstractHttpAdapter } from '@nestjs/core';
import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import { PassThrough, type Readable } from 'node:stream';
import { ForrstError } from '../../protocol/src';
import { andThen } from '../../support/src/maybe-promise';
import { aliasedOf } from './aliases';
import type { Exchange, Handler, Platform } from './exchange';
import { asPlumbing } from './plumbing';
import { adoptBody, readBody, unsupportedContentType, type Body } from './read-body';

const BODY = Symbol('ForrstBody');
const OTHER_METHODS = ['GET', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'];

// The few members of Fastify that are used here, so that its types are no dependency.
type Request = Exchange['request'] & { raw: IncomingMessage; [BODY]?: Body };

interface Reply {
  raw: ServerResponse;
  hijack(): unknown;
  code(status: number): Reply;
  headers(headers: Record<string, string>): Reply;
  send(body: string | Readable): unknown;
}

/** `done` runs in the request's async context, wherever it is called from. */
type Parser = (request: Request, payload: Readable, done: (error: null, body: unknown) => void) => void;

type ErrorHandler = (error: Error & { code?: string }, request: Request, reply: Reply) => unknown;

interface Fastify {
  register(plugin: (scope: Fastify, options: unknown, done: () => void) => void): unknown;
  addHook(name: 'onRequest', hook: (request: Request, reply: Reply, done: () => void) => void): unknown;
  routing(request: IncomingMessage, response: ServerResponse): void;
  removeAllContentTypeParsers(): void;
  addContentTypeParser(type: string, parse: Parser): void;
  errorHandler: ErrorHandler;
  setErrorHandler(handle: ErrorHandler): void;
  hasRoute(route: { method: string; url: string }): boolean;
  route(route: { method: string | string[]; url: string; handler: (request: Request, reply: Reply) => void }): void;
}

export function fastifyPlatform(adapter: AbstractHttpAdapter, handler: Handler): Platform {
  const trapRefusals = (request: IncomingMessage, response: ServerResponse, next?: () => void): void => {
    if (handler.isCall(request)) handler.trapRefusals(response);
    next?.();
  };
  let hasMiddleware = false;
  return {
    // For a request that comes by `inject()`, as in tests and on Lambda.
    beforeMiddleware() {
      if (hasMiddleware) return;
      hasMiddleware = true;
      adapter.use(asPlumbing(trapRefusals));
    },
    addAliases(divert) {
      const root = adapter.getInstance<Fastify>();
      // Fastify has chosen a route before any hook runs, so it must choose again.
      root.addHook('onRequest', (request, reply, done) => {
        if (!divert(request.raw)) return done();
        reply.hijack();
        root.routing(request.raw, reply.raw);
      });
    },
    addRoute() {
      (adapter.getHttpServer() as Server).prependListener('request', trapRefusals);
      addPlugin(adapter.getInstance<Fastify>(), handler);
    },
  };
}

/** The route gets a plugin of its own, so that its parser and error handler apply to nothing else. */
function addPlugin(root: Fastify, handler: Handler): void {
  const { path: url, maxRequestBytes } = handler;
  root.register((scope, _options, registered) => {
    scope.removeAllContentTypeParsers();
    const parse: Parser = (request, payload, done) => {
      // A plugin that has replaced the stream has inflated it too.
      const headers =
        payload === request.raw ? request.raw.headers : { 'content-type': request.raw.headers['content-type'] };
      readBody(payload, headers, maxRequestBytes, aliasedOf(request.raw)?.alias, (body) => {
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
      const own =
        error.code === 'FST_ERR_CTP_INVALID_MEDIA_TYPE'
          ? unsupportedContentType(request.raw.headers['content-type'])
          : error instanceof ForrstError && error;
      if (own) return handler.handle(exchange, { receivedAt: performance.now(), error: own });
      // A hook's failure goes through Nest's filters, as it does for a controller.
      handler.trapRefusals(reply.raw);
      return root.errorHandler(error, request, reply);
    });
    scope.route({
      method: 'POST',
      url,
      handler(request, reply) {
        const body =
          request[BODY] ?? adoptBody(request.body, request.raw.headers, maxRequestBytes, aliasedOf(request.raw)?.alias);
        void andThen(body, (read) => handler.handle(exchangeOf(request, reply), read));
      },
    });
    const method = OTHER_METHODS.filter((method) => !scope.hasRoute({ method, url }));
    if (method.length > 0)
      scope.route({ method, url, handler: (request, reply) => handler.refuseMethod(exchangeOf(request, reply)) });
    registered();
  });
}

function exchangeOf(request: Request, reply: Reply): Exchange {
  return {
    request,
    response: reply,
    rawRequest: request.raw,
    rawResponse: reply.raw,
    send: (status, headers, body) => void reply.code(status).headers(headers).send(body),
    sendHead(headers, ready) {
      // Sending a stream runs the `onSend` hooks, in which plugins set cookies. Events then skip it, unless a hook reads it.
      const body = new PassThrough();
      reply.raw.once('pipe', (source) => {
        const outlet = source === body ? reply.raw : body;
        const end = (text: string): void => {
          outlet.write(text);
          body.end();
        };
        ready({ outlet, end });
      });
      reply.code(200).headers(headers).send(body);
    },
  };
}
