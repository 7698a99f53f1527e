import { Inject, Injectable, Logger, Optional, type OnModuleInit } from '@nestjs/common';
import { HttpAdapterHost, ModulesContainer } from '@nestjs/core';
import { randomUUID } from 'node:crypto';
import type { z } from 'zod';
import { ForrstRuntime, ForrstSetupError, parseSettings, TransportHost } from '../../core/src';
import { controllersTake, HttpEndpoint, type Alias, type AliasRequest } from '../../http/src';
import { isJsonObject, PROTOCOL, type JsonObject } from '../../protocol/src';
import { joinPath } from '../../support/src/join-path';
import { writeDocument } from './document/write-document';
import { OPENAPI_OPTIONS, optionsSchema } from './openapi-options';
import { IDEMPOTENCY, plainReply } from './plain-reply';

const DOCUMENT = 'openapi.json';
const DESCRIBE = 'urn:cline:forrst:fn:describe';
const LIKE_A_NAME = /^(?:urn:[\w:-]+|[\w-]+(?:\.[\w-]+)+)$/;

/** Says which call a request to a plain route, or for the document, stands for. The endpoint serves that call. */
@Injectable()
export class PlainRoutes implements OnModuleInit {
  private readonly options: z.output<typeof optionsSchema>;
  private readonly runtime: ForrstRuntime;
  private readonly ownPath: string;
  private names: ReadonlySet<string> | undefined;
  private isTaken: ((path: string) => boolean) | undefined;

  constructor(
    private readonly modules: ModulesContainer,
    private readonly adapterHost: HttpAdapterHost,
    @Optional() endpoint?: HttpEndpoint,
    @Optional() runtime?: ForrstRuntime,
    @Optional() host?: TransportHost,
    @Optional() @Inject(OPENAPI_OPTIONS) options?: unknown,
  ) {
    if (!endpoint || !runtime || !host)
      throw new ForrstSetupError('ForrstOpenApiModule has no service to serve. Import ForrstModule.forRoot() too');
    this.options = parseSettings(optionsSchema, options ?? {}, 'ForrstOpenApiModule');
    this.runtime = runtime;
    this.ownPath = host.settings.path;
    endpoint.serveAliases((request) => this.resolve(request));
  }

  onModuleInit(): void {
    if (!this.adapterHost.httpAdapter) return;
    const logger = new Logger('ForrstOpenApi');
    logger.log(`Mapped {${joinPath(this.runtime.path, DOCUMENT)}, GET} route`);
    logger.log(`Mapped {${joinPath(this.runtime.path, ':function')}, POST} route`);
  }

  private resolve(request: AliasRequest): Alias | undefined {
    const { method, segment } = request;
    if (method === 'GET') return segment === DOCUMENT ? this.documentAt(request.endpoint) : undefined;
    return (method === 'POST' || method === 'OPTIONS') && this.isName(segment) ? callOf(request) : undefined;
  }

  /** A name that does not exist is taken too, or a caller whom middleware refuses could tell which do. */
  private isName(segment: string): boolean {
    this.names ??= new Set(this.runtime.functions.map(({ name }) => name));
    this.isTaken ??= controllersTake(this.modules);
    return this.names.has(segment) || (LIKE_A_NAME.test(segment) && !this.isTaken(joinPath(this.ownPath, segment)));
  }

  private documentAt(path: string): Alias {
    const { transform = (document) => document } = this.options;
    const write = (description: unknown): unknown => {
      const document = transform(writeDocument(description as JsonObject, path));
      if (isJsonObject(document) && !('then' in document)) return document;
      throw new TypeError('The transform of ForrstOpenApiModule must return the document, and not a promise');
    };
    return {
      head: { protocol: PROTOCOL, id: randomUUID() },
      call: { function: DESCRIBE },
      takesBody: false,
      // It may be for this caller alone, and it is the answer to a GET.
      present: (reply) => plainReply({ ...reply, headers: { ...reply.headers, 'cache-control': 'no-store' } }, write),
    };
  }
}

function callOf({ segment, query, headers }: AliasRequest): Alias {
  const versions = query.getAll('version');
  const given = headers['idempotency-key'];
  // The header's draft standard puts the key in quotes; most callers do not.
  const key = typeof given === 'string' ? given.replace(/^"(.*)"$/, '$1') : undefined;
  const extensions = key === undefined ? undefined : [{ urn: IDEMPOTENCY, required: true, options: { key } }];
  return {
    head: { protocol: PROTOCOL, id: randomUUID(), extensions },
    call: { function: segment, version: versions.length > 1 ? versions : versions[0] },
    takesBody: true,
    present: plainReply,
  };
}
