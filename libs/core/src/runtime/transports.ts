import { RequestMethod } from '@nestjs/common';
import type { ApplicationConfig } from '@nestjs/core';
import { joinPath } from '../../../support/src/join-path';
import { runLoggingFaults } from '../../../support/src/log';
import type { ResolvedOptions } from '../config/options-schema';
import type { Dispatcher } from '../dispatch/dispatcher';
import type { FunctionDefinition } from '../functions/function-definition';
import type { CallOrigin } from '../transport/call-origin';
import {
  TransportHost,
  type ForrstTransport,
  type TransportPeer,
  type TransportReply,
} from '../transport/forrst-transport';
import { standInOrigin } from '../transport/stand-in-request';
import { hostWithout } from './missed-middleware';

/** The transports of an application, and what they see of it. */
export class Transports extends TransportHost {
  readonly settings: TransportHost['settings'];
  private readonly all: ForrstTransport[];
  private readonly withoutMiddleware: readonly ForrstTransport[];
  private readonly started: ForrstTransport[] = [];
  private mountedPath: string | undefined;

  constructor(
    { path, node, limits, transports }: ResolvedOptions,
    private readonly dispatcher: Dispatcher,
    private readonly app: ApplicationConfig,
  ) {
    super();
    this.settings = { path: joinPath(path), node, maxRequestBytes: limits.maxRequestBytes };
    this.all = [...transports];
    this.withoutMiddleware = transports.filter((transport) => !transport.middleware);
  }

  get phase(): TransportHost['phase'] {
    return this.dispatcher.tracker.phase;
  }

  /** The endpoint's, with the global prefix. */
  get path(): string {
    if (this.mountedPath !== undefined) return this.mountedPath;
    const own = this.settings.path;
    const isExcluded = this.app
      .getGlobalPrefixOptions()
      .exclude?.some(
        ({ requestMethod, pathRegex }) =>
          [RequestMethod.ALL, RequestMethod.POST, -1].includes(requestMethod) && pathRegex.test(own),
      );
    return isExcluded ? own : joinPath(this.app.getGlobalPrefix(), own);
  }

  attach(transport: ForrstTransport): void {
    this.all.push(transport);
  }

  originFor(envelope: unknown, peer: TransportPeer = {}): CallOrigin {
    return standInOrigin(this.path, envelope, peer);
  }

  serve(envelope: unknown, origin: CallOrigin, send: (reply: TransportReply) => void): (() => void) | undefined {
    return this.dispatcher.serve(envelope, origin, send);
  }

  refuse(error: unknown, origin: CallOrigin, envelope?: unknown): TransportReply {
    return this.dispatcher.refuse(error, origin, envelope);
  }

  mount(functions: readonly FunctionDefinition[]): void {
    this.mountedPath = undefined;
    this.mountedPath = this.path;
    for (const transport of this.all) transport.mount?.(functions);
  }

  async start(): Promise<void> {
    const { withoutMiddleware } = this;
    const asked = withoutMiddleware.length > 0 ? this.all : [];
    const middleware = (await Promise.all(asked.map(async (one) => (await one.middleware?.()) ?? []))).flat();
    for (const transport of this.all) {
      this.started.push(transport);
      await transport.start?.(withoutMiddleware.includes(transport) ? hostWithout(middleware, transport, this) : this);
    }
  }

  async drain(): Promise<void> {
    await Promise.all(this.started.map(async (one) => runLoggingFaults('Draining a transport', () => one.drain?.())));
  }

  async stop(): Promise<void> {
    for (const transport of this.started.splice(0).reverse())
      await runLoggingFaults('Stopping a transport', () => transport.stop?.());
  }
}
