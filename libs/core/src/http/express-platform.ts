import { PATH_METADATA } from '@nestjs/common/constants';
import type { AbstractHttpAdapter } from '@nestjs/core';
import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import { andThen } from '../support/maybe-promise';
import type { Exchange, Handler } from './exchange';
import { adoptBody, readBody, type Body } from './read-body';

const BODY = Symbol('ForrstBody');
const NEST_PARSERS = ['jsonParser', 'urlencodedParser'];

type Request = IncomingMessage & Exchange['request'] & { [BODY]?: Body };

interface Layer {
  name: string;
  route?: { stack: { handle: object }[] };
}

/** Returns the function that adds the route, for when the global prefix is known. */
export function prepareExpress(adapter: AbstractHttpAdapter, handler: Handler): () => void {
  let ownUrl: RegExp | undefined;
  const isOwn = ({ method, url = '' }: IncomingMessage): boolean => method === 'POST' && ownUrl?.test(url) === true;
  // Added before Nest's body parsers, so that their limit and their error pages never apply to this path.
  adapter.use((request: Request, response: ServerResponse, next: () => void) => {
    if (!isOwn(request)) return next();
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
    settleShapesEarly(adapter, isOwn);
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

/**
 * Express replaces the prototypes of each request and response. V8 then builds a new hidden class for every property
 * that is added, and every access misses its cache. Dictionaries are faster, so they are made before Express begins.
 * This only saves time: a request that reaches Express by another server is served all the same.
 */
function settleShapesEarly(adapter: AbstractHttpAdapter, isOwn: (request: IncomingMessage) => boolean): void {
  const express = adapter.getInstance<{ request: object; response: object }>();
  (adapter.getHttpServer() as Server).prependListener('request', (request, response) => {
    if (!isOwn(request)) return;
    Object.setPrototypeOf(request, express.request);
    Object.setPrototypeOf(response, express.response);
    makeDictionary(request, 'aborted');
    makeDictionary(response, 'sendDate');
  });
}

/** V8 does so when a property other than the latest is deleted. */
function makeDictionary(object: object, ownKey: string): void {
  if (!Object.hasOwn(object, ownKey)) return;
  const members = object as Record<string, unknown>;
  const value = members[ownKey];
  delete members[ownKey];
  members[ownKey] = value;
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
  let position = first >= 0 ? first : layers.length - 1;
  // The parsers have nothing to do for this route, and passing a layer takes time.
  while (NEST_PARSERS.includes(layers[position - 1]?.name ?? '')) position--;
  layers.splice(position, 0, ...layers.splice(-1));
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
