import { Injectable } from '@nestjs/common';
import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { ForrstRuntime, ForrstSetupError, parseSettings } from '../../../core/src';
import { ForrstError } from '../../../protocol/src';
import { logger } from '../../../support/src/log';
import { isActive, isOver, type Closure } from './closure';
import { Drains } from './drains';
import { ForrstMaintenance } from './forrst-maintenance';
import { optionsSchemaAt, reasonSchema, type MaintenanceOptions, type MaintenanceWindow } from './maintenance-options';
import { MaintenanceState } from './maintenance-state';
import { MAINTENANCE } from './maintenance.extension';

const MOST_CLOSURES = 1000;

@Injectable()
export class MaintenanceSwitch extends ForrstMaintenance {
  constructor(
    private readonly state: MaintenanceState,
    private readonly drains: Drains,
    private readonly runtime: ForrstRuntime,
  ) {
    super();
  }

  async start(options: MaintenanceOptions): Promise<MaintenanceWindow> {
    const given = checked(optionsSchemaAt(this.now()), options, 'start');
    const { until = given.endsAt } = given;
    const closure: Closure = { ...given, until, id: randomUUID(), kind: 'maintenance', createdAt: this.now() };
    await this.add(closure);
    const window = windowOf(closure, this.now());
    const subject = closure.functions?.join(', ') ?? 'the server';
    logger.log(`Maintenance of ${subject} from ${window.startsAt.toISOString()}: ${JSON.stringify(closure.reason)}`);
    return window;
  }

  async drain(id: string, timeout: number): Promise<boolean> {
    checked(z.object({ timeout: z.number().min(0) }), { timeout }, 'drain');
    await this.state.change((closures) => {
      if (!closures.some((closure) => closure.id === id && isActive(closure, this.now())))
        throw new ForrstError('NOT_FOUND', `No maintenance window with the id ${JSON.stringify(id)} is active`);
      return closures.map((closure) => (closure.id === id ? { ...closure, draining: true } : closure));
    });
    return this.drains.waitForAllNodes(id, timeout);
  }

  end(id?: string): Promise<void> {
    const isMeant = (closure: Closure): boolean =>
      id === undefined ? isActive(closure, this.now()) : closure.id === id;
    return this.state.change((closures) => closures.filter((one) => one.kind !== 'maintenance' || !isMeant(one)));
  }

  async windows(): Promise<MaintenanceWindow[]> {
    const closures = await this.state.refresh();
    return closures
      .filter((closure) => closure.kind === 'maintenance' && !isOver(closure, this.now()))
      .map((closure) => windowOf(closure, this.now()));
  }

  async disable(name: string, reason: string): Promise<void> {
    checked(z.object({ reason: reasonSchema }), { reason }, 'disable');
    await this.add({ id: disablingOf(name), kind: 'disabled', reason, functions: [name], createdAt: this.now() });
  }

  enable(name: string): Promise<void> {
    return this.state.change((closures) => closures.filter(({ id }) => id !== disablingOf(name)));
  }

  private now(): number {
    return this.state.clock.now();
  }

  private async add(closure: Closure): Promise<void> {
    const { extensions, functions } = this.runtime;
    if (!extensions.some(({ urn }) => urn === MAINTENANCE))
      throw new ForrstSetupError('ForrstMaintenance would refuse no call, since "extensions.maintenance" is false');
    const unknown = closure.functions?.find((name) => !functions.some((fn) => fn.name === name));
    if (unknown !== undefined)
      throw new ForrstError('INVALID_ARGUMENTS', `There is no function ${JSON.stringify(unknown)} to switch off`);
    await this.state.change((closures) => {
      const others = closures.filter(({ id }) => id !== closure.id);
      if (others.length < MOST_CLOSURES) return [...others, closure];
      throw new ForrstError('CONFLICT', `There are ${MOST_CLOSURES} windows and disabled functions. End some first`);
    });
  }
}

/** These values often come from an operator's request, which should get the message rather than a bare 500. */
function checked<T>(schema: z.ZodType<T>, value: unknown, method: string): T {
  try {
    return parseSettings(schema, value, `ForrstMaintenance.${method}`);
  } catch (cause) {
    throw new ForrstError('INVALID_ARGUMENTS', (cause as Error).message);
  }
}

function disablingOf(name: string): string {
  return `disabled:${name}`;
}

function windowOf(closure: Closure, now: number): MaintenanceWindow {
  const { id, reason, functions, retryAfter, createdAt, startsAt = createdAt, endsAt, until } = closure;
  const dateOf = (time: number | undefined): Date | undefined => (time === undefined ? undefined : new Date(time));
  return {
    id,
    reason,
    functions: functions && [...functions],
    startsAt: new Date(startsAt),
    endsAt: dateOf(endsAt),
    until: dateOf(until),
    retryAfter,
    active: isActive(closure, now),
  };
}
