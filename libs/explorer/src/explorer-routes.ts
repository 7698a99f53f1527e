import { Inject, Injectable, Logger, Optional, type OnModuleInit } from '@nestjs/common';
import { ApplicationConfig, HttpAdapterHost, type AbstractHttpAdapter } from '@nestjs/core';
import { posix } from 'node:path';
import { ForrstRuntime, ForrstSetupError, parseSettings } from '../../core/src';
import { moveLastRouteAheadOfControllers } from '../../internals/src/express';
import { EXPLORER_OPTIONS, optionsSchema } from './explorer-options';
import { ASSET_NAMES, assetNamed, pageAt, SECURITY_HEADERS, type Resource } from './resources';

interface Request {
  url: string;
  headers: Record<string, unknown>;
}

/** No controller: a browser that opens a page cannot send the header that a global guard asks for. */
@Injectable()
export class ExplorerRoutes implements OnModuleInit {
  private readonly logger = new Logger('ForrstExplorer');

  constructor(
    private readonly host: HttpAdapterHost,
    private readonly app: ApplicationConfig,
    @Optional() private readonly runtime?: ForrstRuntime,
    @Optional() @Inject(EXPLORER_OPTIONS) private readonly options?: unknown,
  ) {}

  onModuleInit(): void {
    const options = parseSettings(optionsSchema, this.options ?? {}, 'ForrstExplorerModule');
    if (!options.enabled) return;
    if (!this.runtime)
      throw new ForrstSetupError('ForrstExplorerModule has no service to show. Import ForrstModule.forRoot() too');
    // An application without an HTTP server, such as a worker, has nothing to mount.
    if (!this.host.httpAdapter) return;
    const endpoint = this.runtime.path;
    const path = options.path
      ? posix.resolve('/', `./${this.app.getGlobalPrefix()}/${options.path}`)
      : posix.join(endpoint, 'explorer');

    const page = ({ url }: Request): Resource => pageAt(path, endpoint, /^[^?]*\/(\?|$)/.test(url));
    this.route(path, page);
    if (path !== '/') this.routeUnlessTaken(`${path}/`, page);
    for (const name of ASSET_NAMES) this.route(posix.join(path, name), () => assetNamed(name));
    this.logger.log(`Mapped {${path}, GET} route`);
  }

  private route(path: string, resourceFor: (request: Request) => Resource): void {
    const adapter: AbstractHttpAdapter = this.host.httpAdapter;
    adapter.get(path, (request: Request, response: unknown) => {
      const { type, body, etag } = resourceFor(request);
      const headers = { ...SECURITY_HEADERS, 'content-type': type, 'cache-control': 'no-cache', etag };
      for (const [name, value] of Object.entries(headers)) adapter.setHeader(response, name, value);
      const isKnown = String(request.headers['if-none-match']).includes(etag);
      adapter.reply(response, isKnown ? undefined : body, isKnown ? 304 : 200);
    });
    if (adapter.getType() === 'express') moveLastRouteAheadOfControllers(adapter);
  }

  /** Fastify refuses the second spelling of a path if it has been told to ignore trailing slashes. */
  private routeUnlessTaken(path: string, resourceFor: (request: Request) => Resource): void {
    try {
      this.route(path, resourceFor);
    } catch (error) {
      if ((error as { code?: string }).code !== 'FST_ERR_DUPLICATED_ROUTE') throw error;
    }
  }
}
