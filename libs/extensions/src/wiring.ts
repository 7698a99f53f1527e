import type { Provider } from '@nestjs/common';
import { asyncProviders } from './async/providers';
import { atomicLockProviders } from './atomic-lock/providers';
import { cachingProviders } from './caching/providers';
import { cancellationProviders } from './cancellation/providers';
import { deadlineProviders } from './deadline/providers';
import { deprecationProviders } from './deprecation/providers';
import { diagnosticsProviders } from './diagnostics/providers';
import { discoveryProviders } from './discovery/providers';
import { dryRunProviders } from './dry-run/providers';
import { idempotencyProviders } from './idempotency/providers';
import { localeProviders } from './locale/providers';
import { maintenanceProviders } from './maintenance/providers';
import { priorityProviders } from './priority/providers';
import { queryProviders } from './query/providers';
import { quotaProviders } from './quota/providers';
import { rateLimitProviders } from './rate-limit/providers';
import { redactProviders } from './redact/providers';
import { replayProviders } from './replay/providers';
import { retryProviders } from './retry/providers';
import { simulationProviders } from './simulation/providers';
import { streamProviders } from './stream/providers';
import { tracingProviders } from './tracing/providers';

export { assertQuery } from './query/assert-query';
export { visibilityRules } from './query/visibility-rules';

export const extensionProviders: Provider[] = [
  ...asyncProviders,
  ...atomicLockProviders,
  ...cachingProviders,
  ...cancellationProviders,
  ...deadlineProviders,
  ...deprecationProviders,
  ...diagnosticsProviders,
  ...discoveryProviders,
  ...dryRunProviders,
  ...idempotencyProviders,
  ...localeProviders,
  ...maintenanceProviders,
  ...priorityProviders,
  ...queryProviders,
  ...quotaProviders,
  ...rateLimitProviders,
  ...redactProviders,
  ...replayProviders,
  ...retryProviders,
  ...simulationProviders,
  ...streamProviders,
  ...tracingProviders,
];
