import type { Provider } from '@nestjs/common';
import { DiagnosticsExtension } from './diagnostics.extension';
import { HealthChecks } from './health-checks';

export const diagnosticsProviders: Provider[] = [DiagnosticsExtension, HealthChecks];
