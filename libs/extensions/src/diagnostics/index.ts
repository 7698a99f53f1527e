export { ForrstHealthCheck } from './health-check.decorator';
export type { HealthCheckResult } from './health-check.decorator';
