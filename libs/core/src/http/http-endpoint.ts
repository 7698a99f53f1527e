import { RequestMethod } from '@nestjs/common';
import type { ApplicationConfig, HttpAdapterHost } from '@nestjs/core';
import type { Server, ServerResponse } from 'node:http';
import { ForrstError } from '../../../protocol/src';
import type { CallOrigin } from '../call/call-origin';
import type { ResolvedOptions } from '../config/options-schema';
import type { Dispatcher } from '../dispatch/dispatcher';
import type { Reply } from '../dispatch/reply-writer';
import { setSafeHeader } from '../support/headers';
import { logFault, logger } from '../support/log';
import { ForrstSetupError } from '../support/setup-error';
import type { Exchange, Handler } from './exchange';
import { prepareExpress } from './express-platform';
import { mountFastify } from './fastify-platform';
import type { Body } from './read-body';
import { SseChannel } from './sse-channel';
import { trackUnusedConnections } from './unused-connections';

/** How long, at shutdown, a stream's reader has to take the last events. */
const LAST_READ_TIME = 1000;

/** The HTTP transport. It is no controller, so that global enhancers run once, and on the function's own metadata. */
export class HttpEndpoint implements Handler {
  private addRoute: (() => void) | undefined;
  private dropUnusedConnections: (() => void) | undefined;
  private readonly streams = new Set<ServerResponse>();

  constructor(
    private readonly options: ResolvedOptions,
    private readonly dispatcher: Dispatcher,
    private readonly adapterHost: HttpAdapterHost,
    private readonly app: ApplicationConfig,
  ) {
    adapterHost.init$.subscribe(() => this.prepare());
    this.prepare();
  }

  get maxRequestBytes(): number {
    return this.options.limits.maxRequestBytes;
  }

  get path(): string {
    const own = joinPath(this.options.path);
    const isExcluded = this.app
      .getGlobalPrefixOptions()
      .exclude?.some(
        ({ requestMethod, pathRegex }) =>
          [RequestMethod.ALL, RequestMethod.POST, -1].includes(requestMethod) && pathRegex.test(own),
      );
    return isExcluded ? own : joinPath(this.app.getGlobalPrefix(), own);
  }

  /** An application without an HTTP server, such as a worker, has nothing to mount. */
  mount(): void {
    this.prepare();
    if (!this.addRoute) return;
    this.addRoute();
    this.dropUnusedConnections = trackUnusedConnections(this.adapterHost.httpAdapter.getHttpServer() as Server);
    logger.log(`Mapped {${this.path}, POST} route`);
  }

  handle(exchange: Exchange, body: Body): void {
    const { rawResponse } = exchange;
    if (rawResponse.destroyed) return;
    let channel: SseChannel | undefined;
    const origin: CallOrigin = {
      request: exchange.request,
      response: exchange.response,
      receivedAt: body.receivedAt,
      eventChannel: (headers) =>
        (channel ??= new SseChannel(rawResponse, (own) => this.beginStream(exchange, { ...headers(), ...own }))),
    };
    if (body.error) return this.send(exchange, this.dispatcher.refuse(body.error, origin), body.unread);
    const leave = this.dispatcher.serve(body.envelope, origin, (reply) => {
      if (channel?.isOpen) channel.complete(reply.body);
      else this.send(exchange, reply);
    });
    // The request's own `close` comes when its body has been read; only the response's tells of a disconnect.
    if (leave) rawResponse.on('close', leave);
  }

  refuseMethod(exchange: Exchange): void {
    const error = new ForrstError(
      'INVALID_REQUEST',
      `A Forrst request must use POST, not ${exchange.rawRequest.method}`,
      { status: 405 },
    );
    const reply = this.dispatcher.refuse(error, {
      request: exchange.request,
      response: exchange.response,
      receivedAt: performance.now(),
    });
    reply.headers.allow = 'POST';
    this.send(exchange, reply);
  }

  /** A reader that has stopped reading, or a peer that never writes, would keep the server from closing. */
  dropStalledConnections(): void {
    this.dropUnusedConnections?.();
    if (this.streams.size > 0)
      setTimeout(() => this.streams.forEach((response) => response.destroy()), LAST_READ_TIME).unref();
  }

  private prepare(): void {
    const adapter = this.adapterHost.httpAdapter as HttpAdapterHost['httpAdapter'] | null | undefined;
    if (!adapter || this.addRoute) return;
    const platform = adapter.getType();
    if (platform === 'express') this.addRoute = prepareExpress(adapter, this);
    else if (platform === 'fastify') this.addRoute = mountFastify.bind(undefined, adapter, this);
    else this.addRoute = refusePlatform.bind(undefined, platform);
  }

  private beginStream(exchange: Exchange, headers: Record<string, string>): void {
    const { rawRequest, rawResponse } = exchange;
    const { socket } = rawRequest;
    if (this.options.node !== undefined) setSafeHeader(headers, 'x-forrst-node', this.options.node);
    exchange.sendHead(headers);
    this.streams.add(rawResponse);
    rawResponse.on('close', () => {
      this.streams.delete(rawResponse);
      // The head promised keep-alive, but an idle connection would now delay the shutdown.
      if (this.dispatcher.tracker.isDraining && rawRequest.httpVersionMajor === 1) socket.end();
    });
  }

  private send(exchange: Exchange, { status, headers, body }: Reply, mustClose = false): void {
    const { rawRequest, rawResponse } = exchange;
    if (rawResponse.headersSent || rawResponse.destroyed) return;
    headers['content-type'] = 'application/json; charset=utf-8';
    if (status === 401 && !(exchange.response as ServerResponse).getHeader('www-authenticate'))
      headers['www-authenticate'] ??= 'Bearer';
    if ((mustClose || this.dispatcher.tracker.isDraining) && rawRequest.httpVersionMajor === 1)
      headers.connection = 'close';
    try {
      exchange.send(status, headers, body);
    } catch (error) {
      // Middleware may have wrapped the response. The caller must not wait for a reply that will never come.
      logFault('Sending a reply failed', error);
      rawResponse.destroy();
    }
  }
}

function joinPath(...parts: string[]): string {
  return `/${parts
    .flatMap((part) => part.split('/'))
    .filter(Boolean)
    .join('/')}`;
}

function refusePlatform(platform: string): never {
  throw new ForrstSetupError(
    `ForrstModule cannot serve on the platform "${platform}". Use @nestjs/platform-express or @nestjs/platform-fastify`,
  );
}
