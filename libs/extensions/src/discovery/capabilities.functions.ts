import { Injectable } from '@nestjs/common';
import { BuiltIn, Ctx, ForrstConfig, ForrstContext, ForrstFunction, ForrstRuntime } from '../../../core/src';
import { PROTOCOL, type JsonObject } from '../../../protocol/src';

@BuiltIn()
@Injectable()
export class CapabilitiesFunctions {
  constructor(
    private readonly runtime: ForrstRuntime,
    private readonly config: ForrstConfig,
  ) {}

  @ForrstFunction('urn:cline:forrst:fn:capabilities', { sideEffects: [] })
  coreForm(@Ctx() ctx: ForrstContext): JsonObject {
    const { limits, ...rest } = this.collect(ctx);
    return { ...rest, protocol_versions: [PROTOCOL.version], limits };
  }

  /** The discovery extension spells the same facts in camel case. */
  @ForrstFunction('urn:cline:forrst:ext:discovery:fn:capabilities', { sideEffects: [] })
  discoveryForm(@Ctx() ctx: ForrstContext): JsonObject {
    const { limits, ...rest } = this.collect(ctx);
    const camelCase = (name: string): string =>
      name.replace(/_bytes$/, '_size').replace(/_(.)/g, (_match, letter: string) => letter.toUpperCase());
    return {
      ...rest,
      protocolVersions: [PROTOCOL.version],
      limits: Object.fromEntries(Object.entries(limits).map(([name, value]) => [camelCase(name), value])),
    };
  }

  private collect(ctx: ForrstContext): JsonObject & { limits: JsonObject } {
    const { limits, service } = this.config;
    const extensions = this.runtime.extensions.map((extension) => ({
      extension,
      ...extension.interceptor.capabilities?.(),
    }));
    return {
      service: service.name,
      functions: [...new Set(this.runtime.functions.filter((fn) => fn.discoverable).map((fn) => fn.name))],
      extensions: extensions
        .filter(({ extension }) => extension.listed)
        .map(({ extension: { urn, version, documentation }, entry }) => ({
          urn: this.runtime.spellUrn(urn, ctx),
          version,
          documentation,
          ...entry,
        })),
      ...Object.fromEntries(extensions.flatMap((added) => Object.entries(added.service ?? {}))),
      limits: {
        max_request_bytes: limits.maxRequestBytes,
        max_response_bytes: limits.maxResponseBytes,
        max_depth: limits.maxDepth,
        max_extensions: limits.maxExtensions,
        max_validation_errors: limits.maxValidationErrors,
        ...Object.fromEntries(extensions.flatMap((added) => Object.entries(added.limits ?? {}))),
      },
    };
  }
}
