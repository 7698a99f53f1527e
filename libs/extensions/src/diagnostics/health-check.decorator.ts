import { SetMetadata } from '@nestjs/common';
import type { HealthStatus } from '../../../core/src';

/**
 * What a health check may return. Further members beside `status` are reported too. Returning nothing, or anything else
 * but false, means healthy; throwing, unhealthy.
 */
export interface HealthCheckResult {
  status: HealthStatus;
  /** Shown to anyone: the health function has no guards. */
  message?: string;
}

export const HEALTH_CHECK_METADATA = 'forrst:health-check';

/** Makes a provider's method the check of a component. After `timeout` milliseconds (default 2,000) it is unhealthy. */
export function ForrstHealthCheck(component: string, options: { timeout?: number } = {}): MethodDecorator {
  return SetMetadata(HEALTH_CHECK_METADATA, { ...options, component });
}
