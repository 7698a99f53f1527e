import type { CallHandler } from '@nestjs/common';
import { tap, type Observable } from 'rxjs';
import { z } from 'zod';
import {
  Args,
  BuiltIn,
  Ctx,
  ForrstConfig,
  ForrstContext,
  ForrstExtension,
  ForrstFunction,
  ForrstRuntime,
  type Applicability,
  type ExtensionCall,
  type ExtensionHealth,
  type ForrstInterceptor,
  type FunctionDefinition,
  type HealthStatus,
} from '../../../core/src';
import type { JsonObject } from '../../../protocol/src';
import { warnOfFailure } from '../../../support/src/log';
import { shortText } from '../mechanisms/settings/schemas';
import { specificationOf } from '../mechanisms/settings/specification';
import { HealthChecks } from './health-checks';

const CORE_HEALTH = 'urn:cline:forrst:fn:health';
const EXTENSION_HEALTH = 'urn:cline:forrst:ext:diagnostics:fn:health';
const BEST_TO_WORST: readonly HealthStatus[] = ['healthy', 'degraded', 'unhealthy'];

const healthArguments = z.object({
  component: shortText('component').nullish(),
  include_details: z.boolean().nullish(),
});

@BuiltIn({ open: true, essential: true })
@ForrstExtension({ urn: 'urn:forrst:ext:diagnostics', documentation: specificationOf('diagnostics') })
export class DiagnosticsExtension implements ForrstInterceptor {
  constructor(
    private readonly checks: HealthChecks,
    private readonly runtime: ForrstRuntime,
    private readonly config: ForrstConfig,
  ) {
    config.extensionSettings('diagnostics', z.strictObject({}));
  }

  start(): void {
    this.checks.discover();
  }

  appliesTo(fn: FunctionDefinition): Applicability {
    return isHealth(fn) ? 'always' : 'when-declared';
  }

  intercept(call: ExtensionCall, next: CallHandler<unknown>): Observable<unknown> {
    if (!isHealth(call.fn)) return next.handle();
    return next
      .handle()
      .pipe(tap((result) => (result as { status?: unknown }).status === 'unhealthy' && call.setStatus(503)));
  }

  @ForrstFunction('urn:cline:forrst:fn:ping', { sideEffects: [] })
  @ForrstFunction('urn:cline:forrst:ext:diagnostics:fn:ping', { sideEffects: [] })
  ping(): JsonObject {
    return { status: 'healthy', timestamp: new Date() };
  }

  @ForrstFunction(CORE_HEALTH, { sideEffects: [] })
  @ForrstFunction(EXTENSION_HEALTH, { sideEffects: [] })
  async reportHealth(
    @Args(healthArguments) { component, include_details }: z.output<typeof healthArguments>,
    @Ctx() ctx: ForrstContext,
  ): Promise<JsonObject> {
    const names = component ? [component] : this.checks.components;
    const [components, reports] = await Promise.all([
      Promise.all(names.map(async (name) => [name, await this.checks.check(name)] as const)),
      component ? [] : this.serviceReports(),
    ]);
    const statuses = [...components.map(([, { status }]) => status), ...reports.map(({ status }) => status)];
    const summary = { status: BEST_TO_WORST.findLast((status) => statuses.includes(status)), timestamp: new Date() };
    if (include_details === false) return summary;
    const functions = reports.flatMap((report) => Object.entries(report.functions ?? {}));
    return {
      ...summary,
      components: Object.fromEntries(components),
      ...(ctx.function === CORE_HEALTH && functions.length > 0 && { functions: Object.fromEntries(functions) }),
      version: this.config.service.version,
      ...Object.fromEntries(reports.flatMap((report) => Object.entries(report.service ?? {}))),
    };
  }

  /** A draining server is alive, but must get no new traffic. */
  private async serviceReports(): Promise<ExtensionHealth[]> {
    const reports = this.runtime.extensions.map(async ({ urn, interceptor }): Promise<ExtensionHealth> => {
      try {
        return (await interceptor.health?.()) ?? {};
      } catch (error) {
        warnOfFailure(`The health report of ${urn}`)(error);
        return { status: 'degraded' };
      }
    });
    const draining: ExtensionHealth = { status: 'unhealthy', service: { message: 'The server is shutting down' } };
    return [...(await Promise.all(reports)), ...(this.runtime.isShuttingDown?.() ? [draining] : [])];
  }
}

function isHealth({ name }: FunctionDefinition): boolean {
  return name === CORE_HEALTH || name === EXTENSION_HEALTH;
}
