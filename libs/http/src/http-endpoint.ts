import { Injectable } from '@nestjs/common';
import { ApplicationConfig, HttpAdapterHost, ModulesContainer } from '@nestjs/core';
import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import {
  ForrstRuntime,
  ForrstSetupError,
  TransportHost,
  type ForrstTransport,
  type FunctionDefinition,
  type MiddlewareUse,
} from '../../core/src';
import { onAdapter } from '../../internals/src/nest-routing';
import { ForrstError } from '../../protocol/src';
import { logger } from '../../support/src/log';
import { Aliases, type AliasResolver } from './aliases';
import { ControllerProtection } from './controller-protection';
import { isGone, type Exchange, type Handler, type Platform } from './exchange';
import { expressPlatform } from './express-platform';
import { fastifyPlatform } from './fastify-platform';
import { HttpCall } from './http-call';
import { LingeringConnections } from './lingering-connections';
import { askModules, middlewareUses } from './middleware-uses';
import type { Body } from './read-body';
import { ReplySender } from './reply-sender';
import { patternSource } from './route-pattern';

/** The HTTP transport. It is no controller, so that global enhancers run once, and on the function's own metadata. */
@Injectable()
export class HttpEndpoint implements ForrstTransport, Handler {
  private readonly sender: ReplySender;
  private platform: Platform | undefined;
  protection!: ControllerProtection;
  private ownUrl: RegExp | undefined;
  /** What `app.use` had been given when the route was added. Nest's handler of unknown paths comes later. */
  private used: readonly unknown[] = [];
  private lingering: LingeringConnections | undefined;
  private aliases: Aliases | undefined;

  constructor(
    private readonly host: TransportHost,
    private readonly runtime: ForrstRuntime,
    private readonly adapterHost: HttpAdapterHost,
    private readonly app: ApplicationConfig,
    private readonly modules: ModulesContainer,
  ) {
    this.sender = new ReplySender(host);
    host.attach(this);
    onAdapter(adapterHost, () => this.prepare());
    this.prepare();
  }

  get maxRequestBytes(): number {
    return this.host.settings.maxRequestBytes;
  }

  get path(): string {
    return this.runtime.path;
  }

  /** Serves paths just below the endpoint's as calls to it. Call it from a constructor, before middleware is added. */
  serveAliases(resolve: AliasResolver): void {
    this.aliases = new Aliases(resolve);
    this.addAliases();
  }

  /** An application without an HTTP server, such as a worker, has nothing to mount. */
  mount(functions: readonly FunctionDefinition[]): void {
    this.prepare();
    if (!this.platform) return;
    const { path } = this;
    this.ownUrl = new RegExp(`^${patternSource(path)}/?(?:\\?|$)`, 'i');
    this.used = [...this.protection.used];
    this.platform.addRoute();
    this.mountAliases();
    this.protection.prepare(functions, this.host.settings.path, path, this.app.getGlobalPrefix());
    this.lingering = new LingeringConnections(this.adapterHost.httpAdapter.getHttpServer() as Server, this);
    logger.log(`Mapped {${path}, POST} route`);
  }

  async middleware(): Promise<MiddlewareUse[]> {
    const { modules, used } = this;
    const bindings = this.platform ? this.protection.bindings : await askModules(modules);
    const functions = this.runtime.functions.filter(({ builtIn }) => !builtIn);
    return middlewareUses({ bindings, used }, functions, modules, this.host.settings.path);
  }

  isCall({ method, url = '' }: IncomingMessage): boolean {
    return method === 'POST' && this.ownUrl?.test(url) === true;
  }

  trapRefusals(response: ServerResponse): void {
    this.sender.trapOf(response).isArmed = true;
  }

  handle(exchange: Exchange, body: Body): void {
    if (isGone(exchange.rawResponse)) return;
    const call = new HttpCall(exchange, body.receivedAt, this.sender, this.protection);
    if (body.error !== undefined) return this.sender.send(exchange, this.host.refuse(body.error, call), body.unread);
    const leave = this.host.serve(body.envelope, call, (reply) => call.reply(reply));
    // The request's own `close` comes when its body has been read; only the response's tells of a disconnect.
    if (leave) exchange.rawResponse.on('close', leave);
  }

  refuseMethod(exchange: Exchange): void {
    const error = new ForrstError(
      'INVALID_REQUEST',
      `A Forrst request must use POST, not ${exchange.rawRequest.method}`,
      { status: 405 },
    );
    const reply = this.host.refuse(error, {
      request: exchange.request,
      response: exchange.response,
      receivedAt: performance.now(),
    });
    reply.headers.allow = 'POST';
    this.sender.send(exchange, reply);
  }

  /** A reader that has stopped reading, or a peer that has stopped writing, would keep the server from closing. */
  stop(): void {
    this.lingering?.drop();
    this.sender.dropStalledStreams();
  }

  private addAliases(): void {
    const { aliases, platform } = this;
    if (aliases) platform?.addAliases?.((request) => aliases.divert(request));
  }

  /** The platform diverts only what reaches it by another way than its own server. */
  private mountAliases(): void {
    const { aliases } = this;
    if (!aliases) return;
    aliases.mount(this.path);
    const server = this.adapterHost.httpAdapter.getHttpServer() as Server;
    server.prependListener('request', (request) => aliases.divert(request));
  }

  private prepare(): void {
    const adapter = this.adapterHost.httpAdapter as HttpAdapterHost['httpAdapter'] | null | undefined;
    if (!adapter || this.platform) return;
    const type = adapter.getType();
    if (type === 'express') this.platform = expressPlatform(adapter, this);
    else if (type === 'fastify') this.platform = fastifyPlatform(adapter, this);
    else this.platform = { addRoute: refusePlatform.bind(undefined, type) };
    this.protection = new ControllerProtection(adapter, this.modules, () => this.platform?.beforeMiddleware?.());
    this.addAliases();
  }
}

function refusePlatform(platform: string): never {
  throw new ForrstSetupError(
    `ForrstModule cannot serve on the platform "${platform}". Use @nestjs/platform-express or @nestjs/platform-fastify`,
  );
}
