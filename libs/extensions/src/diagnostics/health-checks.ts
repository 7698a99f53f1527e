import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { ForrstBackend, ForrstRuntime, ForrstSetupError, parseSettings, toJsonValue } from '../../../core/src';
import { measuredDuration, type Duration } from '../../../protocol/src';
import { logger, messageOf } from '../../../support/src/log';
import { milliseconds } from '../mechanisms/settings/schemas';
import { HEALTH_CHECK_METADATA, type HealthCheckResult } from './health-check.decorator';

const DEFAULT_TIMEOUT = 2000;

const declarationSchema = z.strictObject({
  component: z.string().min(1),
  timeout: milliseconds.max(2 ** 31 - 1).default(DEFAULT_TIMEOUT),
});
const resultSchema = z.looseObject({
  status: z.enum(['healthy', 'degraded', 'unhealthy']),
  message: z.string().optional(),
});

export interface ComponentHealth extends HealthCheckResult {
  latency?: Duration;
  /** When it last passed. */
  last_check?: string | undefined;
}

interface Check {
  label: string;
  timeout: number;
  run: () => unknown;
  /** Shared by all who ask meanwhile, so that a flood of health calls is no flood on a database. */
  running?: Promise<ComponentHealth> | undefined;
  lastPassed?: string;
}

@Injectable()
export class HealthChecks {
  private readonly checks = new Map<string, Check>();

  constructor(
    private readonly runtime: ForrstRuntime,
    private readonly backend: ForrstBackend,
  ) {}

  get components(): string[] {
    return ['self', ...this.checks.keys()];
  }

  discover(): void {
    const { backend } = this;
    if (backend.health)
      this.checks.set('backend', { label: 'the backend', timeout: DEFAULT_TIMEOUT, run: () => backend.health?.() });
    for (const { metadata, label, invoke } of this.runtime.methodsMarked(HEALTH_CHECK_METADATA)) {
      if (!invoke)
        throw new ForrstSetupError(
          `${label}: a health check must be on a singleton. Move it to a provider without a scope`,
        );
      this.add(metadata, label, invoke);
    }
  }

  check(component: string): Promise<ComponentHealth> {
    if (component === 'self') return Promise.resolve({ status: 'healthy' });
    const check = this.checks.get(component);
    if (!check) return Promise.resolve({ status: 'unhealthy', message: 'There is no such component' });
    return (check.running ??= measure(check).finally(() => (check.running = undefined)));
  }

  private add(declared: unknown, label: string, run: () => unknown): void {
    const { component, timeout } = parseSettings(declarationSchema, declared, `@ForrstHealthCheck on ${label}`);
    const rival = component === 'self' ? 'the server' : this.checks.get(component)?.label;
    if (rival)
      throw new ForrstSetupError(
        `${label}: the component "${component}" is already checked by ${rival}. Choose another name`,
      );
    this.checks.set(component, { label, timeout, run });
  }
}

async function measure(check: Check): Promise<ComponentHealth> {
  const startedAt = performance.now();
  let timer: NodeJS.Timeout | undefined;
  const timedOut = new Promise<HealthCheckResult>((resolve) => {
    timer = setTimeout(resolve, check.timeout, {
      status: 'unhealthy',
      message: `The check took longer than ${check.timeout} ms`,
    });
  });
  const result = await Promise.race([run(check), timedOut]);
  clearTimeout(timer);
  if (result.status !== 'unhealthy') check.lastPassed = new Date().toISOString();
  return { ...result, latency: measuredDuration(performance.now() - startedAt), last_check: check.lastPassed };
}

async function run(check: Check): Promise<HealthCheckResult> {
  try {
    const returned = await check.run();
    const { data } = resultSchema.safeParse(returned);
    // Members that are not JSON fail this check, rather than the whole report.
    return data ? (toJsonValue(data) as HealthCheckResult) : { status: returned === false ? 'unhealthy' : 'healthy' };
  } catch (error) {
    // An error's text may hold hosts or credentials, so it goes to the log alone.
    logger.warn(`The health check of ${check.label} failed: ${messageOf(error)}`);
    return { status: 'unhealthy', message: 'The check failed' };
  }
}
