import type { AbstractHttpAdapter } from '@nestjs/core';
import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import { moveLastLayerFirst, moveLastRouteAheadOfControllers } from '../../internals/src/express';
import { andThen } from '../../support/src/maybe-promise';
import { aliasedOf } from './aliases';
import { isGone, type Exchange, type Handler, type Platform } from './exchange';
import { asPlumbing } from './plumbing';
import { adoptBody, readBody, type Body } from './read-body';

const BODY = Symbol('ForrstBody');

type Request = IncomingMessage & Exchange['request'] & { [BODY]?: Body; _body?: boolean };

export function expressPlatform(adapter: AbstractHttpAdapter, handler: Handler): Platform {
  const readCall = (request: Request, response: ServerResponse, next: () => void): void => {
    if (!handler.isCall(request) || request[BODY]) return next();
    handler.trapRefusals(response);
    takeBody(request, handler.maxRequestBytes, (body) => {
      request[BODY] = body;
      if (!isGone(response)) next();
    });
  };
  // Added before Nest's body parsers, so that their limit and their error pages never apply to this path.
  adapter.use(asPlumbing(readCall));

  const addAliases = (divert: (request: IncomingMessage) => boolean): void => {
    const readAliasedCall = (request: Request, response: ServerResponse, next: () => void): void =>
      divert(request) || aliasedOf(request) ? readCall(request, response, next) : next();
    adapter.use(asPlumbing(readAliasedCall));
    // What an Express instance had before Nest got it must not take the arguments for an envelope.
    moveLastLayerFirst(adapter);
  };

  const addRoute = (): void => {
    const { path, maxRequestBytes } = handler;
    meetCallsEarly(adapter, handler);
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
  return { addAliases, addRoute };
}

/**
 * Express replaces the prototypes of each request and response. V8 then builds a new hidden class for every property
 * that is added, and every access misses its cache. Dictionaries are faster, so they are made before Express begins.
 * A request that reaches Express by another server is served all the same.
 */
function meetCallsEarly(adapter: AbstractHttpAdapter, handler: Handler): void {
  const express = adapter.getInstance<{ request: object; response: object }>();
  (adapter.getHttpServer() as Server).prependListener('request', (request, response) => {
    if (!handler.isCall(request)) return;
    Object.setPrototypeOf(request, express.request);
    Object.setPrototypeOf(response, express.response);
    makeDictionary(request, 'aborted');
    makeDictionary(response, 'sendDate');
    // Nest's `return503OnClosing` stands ahead of every other layer.
    handler.trapRefusals(response);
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
  const alias = aliasedOf(request)?.alias;
  if (!request.readable)
    return void andThen(adoptBody(request.body, request.headers, limit, alias), (body) => {
      if (alias) Object.assign(request, { body: body.envelope, rawBody: body.bytes });
      done(body);
    });
  readBody(request, request.headers, limit, alias, (body) => {
    request.body = body.envelope;
    request.rawBody = body.bytes;
    // The application's parsers must find nothing to read: body-parser 1 looks at this mark, and 2 at the headers.
    request._body = true;
    if (body.unread) for (const name of ['content-length', 'transfer-encoding']) delete request.headers[name];
    done(body);
  });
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
    sendHead(headers, ready) {
      response.writeHead(200, headers);
      ready({ outlet: response, end: (text) => void response.end(text) });
    },
  };
}
