import { PATH_METADATA } from '@nestjs/common/constants';
import type { AbstractHttpAdapter } from '@nestjs/core';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { andThen } from '../support/maybe-promise';
import type { Exchange, Handler } from './exchange';
import { adoptBody, readBody, type Body } from './read-body';

const BODY = Symbol('ForrstBody');

type Request = IncomingMessage & Exchange['request'] & { [BODY]?: Body };

interface Layer {
  route?: { stack: { handle: object }[] };
}

/** Returns the function that adds the route, for when the global prefix is known. */
export function prepareExpress(adapter: AbstractHttpAdapter, handler: Handler): () => void {
  let ownUrl: RegExp | undefined;
  // Added before Nest's body parsers, so that their limit and their error pages never apply to this path.
  adapter.use((request: Request, response: ServerResponse, next: () => void) => {
    if (request.method !== 'POST' || !ownUrl?.test(request.url ?? '')) return next();
    takeBody(request, handler.maxRequestBytes, (body) => {
      request[BODY] = body;
      // Nest's parsers would wait for the rest of a body that was given up on.
      if (body.unread) return handler.handle(exchangeOf(request, response), body);
      next();
    });
  });

  return () => {
    const { path, maxRequestBytes } = handler;
    ownUrl = new RegExp(`^${path.replace(/\/$/, '').replace(/[^\w/]/g, '\\$&')}/?(?:\\?|$)`, 'i');
    adapter.post(path, (request: Request, response: ServerResponse) => {
      const handle = (body: Body): void => handler.handle(exchangeOf(request, response), body);
      const taken = request[BODY];
      if (taken) handle(taken);
      else takeBody(request, maxRequestBytes, handle);
    });
    moveLastRouteAheadOfControllers(adapter);
    adapter.all(path, (request: Request, response: ServerResponse) =>
      handler.refuseMethod(exchangeOf(request, response)),
    );
  };
}

function takeBody(request: Request, limit: number, done: (body: Body) => void): void {
  if (!request.readable) return void andThen(adoptBody(request.body, request.headers, limit), done);
  readBody(request, request.headers, limit, (body) => {
    request.body = body.envelope;
    request.rawBody = body.bytes;
    done(body);
  });
}

/** Otherwise a wildcard controller would shadow the route. Middleware stays ahead of it. */
export function moveLastRouteAheadOfControllers(adapter: AbstractHttpAdapter): void {
  const layers = adapter.getInstance<{ router?: { stack?: Layer[] } }>().router?.stack ?? [];
  const first = layers.findIndex(({ route }) =>
    route?.stack.some(({ handle }) => Reflect.hasMetadata(PATH_METADATA, handle)),
  );
  if (first >= 0) layers.splice(first, 0, ...layers.splice(-1));
}

function exchangeOf(request: Request, response: ServerResponse): Exchange {
  return {
    request,
    response,
    rawRequest: request,
    rawResponse: response,
    send(status, headers, body) {
      headers['content-length'] = String(Buffer.byteLength(body));
      response.writeHead(status, headers).end(body);
    },
    sendHead: (headers) => void response.writeHead(200, headers),
  };
}
