import { Inject, type CallHandler } from '@nestjs/common';
import { map, type Observable } from 'rxjs';
import {
  ForrstExtension,
  ForrstRuntime,
  type ExtensionCall,
  type ExtensionCapabilities,
  type ExtensionHealth,
  type ForrstInterceptor,
} from '../../../core/src';
import type { JsonObject } from '../../../protocol/src';
import { timestamp } from '../../../support/src/timestamp';
import { Closed, Patience, Rehearsal } from '../mechanisms/facts/call-facts';
import { specificationOf } from '../mechanisms/settings/specification';
import { foremost, Refusal, waitOf, type Closure } from './closure';
import { Drains } from './drains';
import { MAINTENANCE_SETTINGS, type ResolvedMaintenanceSettings } from './maintenance-settings';
import { MaintenanceState } from './maintenance-state';

export const MAINTENANCE = 'urn:forrst:ext:maintenance';

@ForrstExtension({
  urn: MAINTENANCE,
  documentation: specificationOf('maintenance'),
  stage: 'maintenance',
  always: true,
})
export class MaintenanceExtension implements ForrstInterceptor<unknown> {
  constructor(
    private readonly state: MaintenanceState,
    private readonly drains: Drains,
    private readonly runtime: ForrstRuntime,
    @Inject(MAINTENANCE_SETTINGS) private readonly settings: ResolvedMaintenanceSettings,
  ) {}

  async start(): Promise<void> {
    await this.drains.start();
    await this.state.start();
  }

  async stop(): Promise<void> {
    await Promise.all([this.state.stop(), this.drains.stop()]);
  }

  skips(): boolean {
    return this.state.isEmpty;
  }

  intercept(call: ExtensionCall<unknown>, next: CallHandler<unknown>): Observable<unknown> {
    const { fn } = call;
    const ofServer = fn.builtIn?.open ? this.serverClosure() : undefined;
    const closure = (this.settings.allowHealthChecks ? undefined : ofServer) ?? this.state.closureOf(fn);
    if (!closure) {
      if (!ofServer || !isDetailedLiveness(call)) return next.handle();
      return next.handle().pipe(map((result) => ({ ...(result as JsonObject), ...serverReport(ofServer) })));
    }

    const refusal = new Refusal(closure, fn.name, this.state.clock.now());
    const { error, data } = refusal;
    // A preview is answered before the replay stage, so it would run although nothing may.
    const patience = call.ctx.get(Patience);
    if (!patience || call.ctx.get(Rehearsal)) {
      if (data) call.setData(data);
      throw error;
    }
    call.provide(Closed, refusal);
    call.onReply((outcome) => {
      const isTurnedAway = outcome.error ? outcome.error.code === error.code : call.dataOf(patience.by);
      if (data && isTurnedAway) call.setData(data);
    });
    return next.handle();
  }

  health(): ExtensionHealth {
    const { active } = this.state;
    if (active.length === 0) return {};
    const ofServer = this.serverClosure();
    // Health is open to all, so it must not name a hidden function.
    const functions = this.runtime.functions.flatMap(({ name, discoverable }) => {
      const closure = discoverable && foremost(active.filter(({ functions }) => functions?.includes(name)));
      return closure ? [[name, functionReport(closure, this.state.clock.now())] as const] : [];
    });
    return {
      status: ofServer ? 'unhealthy' : 'degraded',
      functions: Object.fromEntries(functions),
      service: ofServer && serverReport(ofServer),
    };
  }

  capabilities(): ExtensionCapabilities {
    const { statusUrl, scheduleUrl } = this.settings;
    if (!statusUrl && !scheduleUrl) return {};
    return { service: { maintenance: { status_url: statusUrl, schedule_url: scheduleUrl } } };
  }

  private serverClosure(): Closure | undefined {
    return foremost(this.state.active.filter(({ functions }) => !functions));
  }
}

/** The component `self` stays healthy and so asks no extension, yet clients use it to look for maintenance. */
function isDetailedLiveness({ fn, arguments: args }: ExtensionCall<unknown>): boolean {
  return fn.name.endsWith(':fn:health') && args.component === 'self' && args.include_details !== false;
}

function serverReport({ reason, until }: Closure): JsonObject {
  return { maintenance: { active: true, reason, until: timestamp(until) } };
}

function functionReport(closure: Closure, now: number): JsonObject {
  const { kind, reason, until } = closure;
  if (kind === 'disabled') return { status: kind, message: reason };
  return { status: kind, message: reason, until: timestamp(until), retry_after: waitOf(closure, now) };
}
