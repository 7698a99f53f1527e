import { Inject, Injectable, Optional, RequestMethod } from '@nestjs/common';
import { ApplicationConfig, HttpAdapterHost, ModulesContainer, type AbstractHttpAdapter } from '@nestjs/core';
import type { IncomingMessage, ServerResponse } from 'node:http';
import {
  ForrstConfig,
  ForrstSetupError,
  parseSettings,
  TransportHost,
  type ForrstTransport,
  type FunctionDefinition,
} from '../../core/src';
import {
  asPlumbing,
  expressPlatform,
  fastifyPlatform,
  HttpCall,
  HttpEndpoint,
  isGone,
  patternSource,
  type Body,
  type Exchange,
  type Handler,
  type Platform,
} from '../../http/src';
import { onAdapter } from '../../internals/src/nest-routing';
import { ForrstError, isJsonObject } from '../../protocol/src';
import { joinPath } from '../../support/src/join-path';
import { logFault, logger } from '../../support/src/log';
import { CancelBroadcast } from './cancel-broadcast';
import { EndpointMiddleware } from './endpoint-middleware';
import { McpExchange, type Surroundings } from './mcp-exchange';
import { MCP_OPTIONS, optionsSchema } from './mcp-options';
import { McpSender } from './mcp-sender';
import { refusalOfOrigin } from './origin-check';
import { Toolbox } from './toolbox';
import { translate, type Translation } from './translate';

type Request = Exchange['request'];
type Layer = (request: Request & { raw?: IncomingMessage }, response: unknown, next: () => void) => void;

/** The MCP transport: a route of its own, which reads bodies and traps refusals as the Forrst endpoint does. */
@Injectable()
export class McpEndpoint implements ForrstTransport, Handler {
  private readonly ownPath: string;
  private readonly allowedOrigins: readonly string[];
  private readonly around: Surroundings;
  private readonly translations = new WeakMap<Request, Translation>();
  private served: { platform: Platform; middleware: EndpointMiddleware } | undefined;
  private ownUrl: RegExp | undefined;

  constructor(
    @Inject(MCP_OPTIONS) given: unknown,
    @Optional() private readonly endpoint: HttpEndpoint,
    private readonly adapterHost: HttpAdapterHost,
    private readonly app: ApplicationConfig,
    private readonly modules: ModulesContainer,
    @Optional() host: TransportHost,
    @Optional() config: ForrstConfig,
    toolbox: Toolbox,
    cancels: CancelBroadcast,
  ) {
    // What ForrstModule provides is injected as optional only so that this, and not Nest, says what is missing.
    if (!endpoint)
      throw new ForrstSetupError('ForrstMcpModule has no functions to offer. Import ForrstModule.forRoot() too');
    const { path, allowedOrigins } = parseSettings(optionsSchema, given ?? {}, 'ForrstMcpModule');
    this.ownPath = joinPath(path);
    this.allowedOrigins = allowedOrigins;
    if (this.ownPath.toLowerCase() === host.settings.path.toLowerCase())
      throw new ForrstSetupError(`ForrstMcpModule and ForrstModule both have the path ${this.ownPath}. Change one`);
    this.around = { host, service: config.service, toolbox, cancels, sender: new McpSender(host) };
    host.attach(this);
    onAdapter(adapterHost, () => this.prepare());
    this.prepare();
  }

  get maxRequestBytes(): number {
    return this.around.host.settings.maxRequestBytes;
  }

  get path(): string {
    const { app, ownPath } = this;
    const isExcluded = app
      .getGlobalPrefixOptions()
      .exclude?.some(
        ({ requestMethod, pathRegex }) =>
          [RequestMethod.ALL, RequestMethod.POST, -1].includes(requestMethod) && pathRegex.test(ownPath),
      );
    return isExcluded ? ownPath : joinPath(app.getGlobalPrefix(), ownPath);
  }

  /** An application without an HTTP server, such as a worker, has nothing to mount. */
  mount(functions: readonly FunctionDefinition[]): void {
    this.around.toolbox.load(functions);
    this.prepare();
    if (!this.served) return;
    const { path } = this;
    this.ownUrl = new RegExp(`^${patternSource(path)}/?(?:\\?|$)`, 'i');
    this.served.middleware.warnOfGaps();
    this.served.platform.addRoute();
    logger.log(`Mapped {${path}, POST} route, with ${this.around.toolbox.tools.size} MCP tools`);
  }

  async start(): Promise<void> {
    if (this.served) await this.around.cancels.start();
  }

  stop(): void {
    this.around.cancels.stop();
    this.around.sender.dropStalledStreams();
  }

  isCall({ method, url = '' }: IncomingMessage): boolean {
    return method === 'POST' && this.ownUrl?.test(url) === true;
  }

  trapRefusals(response: ServerResponse): void {
    this.around.sender.trapOf(response).isArmed = true;
  }

  handle(exchange: Exchange, body: Body): void {
    const { request, rawRequest, rawResponse } = exchange;
    if (isGone(rawResponse)) return;
    const error =
      this.refusalOfPath(rawRequest) ?? refusalOfOrigin(rawRequest.headers, this.allowedOrigins) ?? body.error;
    if (error !== undefined) return this.refuse(exchange, error, body.unread);
    const translation = this.translations.get(request) ?? this.translate(request, body.envelope);
    if (!translation)
      return this.refuse(exchange, new ForrstError('INVALID_REQUEST', 'The body must be one JSON-RPC message'));
    const origin = new HttpCall(exchange, body.receivedAt, this.around.sender, this.endpoint.protection);
    new McpExchange(this.around, exchange, origin, translation).run().catch((fault: unknown) => {
      logFault('Answering an MCP message failed', fault);
      rawResponse.destroy();
    });
  }

  /** No stream stands open for a session, and there is none to delete. */
  refuseMethod(exchange: Exchange): void {
    const message = `This MCP endpoint takes POST, not ${exchange.rawRequest.method}`;
    exchange.rawResponse.setHeader('allow', 'POST');
    this.refuse(exchange, new ForrstError('INVALID_REQUEST', message, { status: 405 }));
  }

  /** A router also takes spellings, such as `/%6dcp`, for which the endpoint's middleware has not run. */
  private refusalOfPath(request: IncomingMessage): ForrstError | undefined {
    return this.isCall(request) ? undefined : new ForrstError('INVALID_REQUEST', `Write the path as ${this.path}`);
  }

  private refuse(exchange: Exchange, error: unknown, mustClose?: boolean): void {
    const { request, response } = exchange;
    const { host, sender } = this.around;
    sender.send(exchange, host.refuse(error, { request, response, receivedAt: performance.now() }), mustClose);
  }

  /** Puts the envelope in the message's place, so that whatever reads or cleans `request.body` finds an ordinary call. */
  private translate(request: Request, message: unknown): Translation | undefined {
    if (!isJsonObject(message) || message instanceof Uint8Array) return undefined;
    const translation = translate(message, request, this.around.toolbox.tools);
    this.translations.set(request, translation);
    request.body = translation.envelope;
    return translation;
  }

  private prepare(): void {
    const adapter = this.adapterHost.httpAdapter as AbstractHttpAdapter | null | undefined;
    // ForrstModule refuses any other platform.
    if (!adapter || this.served || !['express', 'fastify'].includes(adapter.getType())) return;
    const isExpress = adapter.getType() === 'express';
    const platform = (isExpress ? expressPlatform : fastifyPlatform)(adapter, this);
    const translateEarly: Layer = (request, _response, next) => {
      if (this.isCall(request.raw ?? (request as unknown as IncomingMessage))) this.translate(request, request.body);
      next();
    };
    if (isExpress) adapter.use(asPlumbing(translateEarly));
    else adapter.getInstance<{ addHook(name: string, hook: Layer): void }>().addHook('preValidation', translateEarly);
    const middleware = new EndpointMiddleware(
      adapter,
      this.modules,
      this.app,
      { own: this.around.host.settings.path, full: () => this.endpoint.path },
      { own: this.ownPath, full: () => this.path, isCall: (request) => this.isCall(request) },
      () => platform.beforeMiddleware?.(),
    );
    this.served = { platform, middleware };
  }
}
