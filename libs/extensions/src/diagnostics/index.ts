import { register } from '../registry';
import { DiagnosticsExtension } from './diagnostics.extension';
import { HealthChecks } from './health-checks';

export { ForrstHealthCheck } from './health-check.decorator';
export type { HealthCheckResult } from './health-check.decorator';

declare module '../registry' {
  interface ExtensionSettings {
    diagnostics?: boolean;
  }
}

register(DiagnosticsExtension, HealthChecks);
