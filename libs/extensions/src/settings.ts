import type { AsyncSettings } from './async';
import type { AtomicLockSettings } from './atomic-lock';
import type { CachingSettings } from './caching';
import type { CancellationSettings } from './cancellation';
import type { DeadlineSettings } from './deadline';
import type { DeprecationSettings } from './deprecation';
import type { DiscoverySettings } from './discovery';
import type { DryRunSettings } from './dry-run';
import type { IdempotencySettings } from './idempotency';
import type { LocaleSettings } from './locale';
import type { MaintenanceSettings } from './maintenance';
import type { PrioritySettings } from './priority';
import type { QuerySettings } from './query';
import type { QuotaSettings } from './quota';
import type { RateLimitSettings } from './rate-limit';
import type { RedactSettings } from './redact';
import type { ReplaySettings } from './replay';
import type { RetrySettings } from './retry';
import type { SimulationSettings } from './simulation';
import type { StreamSettings } from './stream';
import type { TracingSettings } from './tracing';

/** Each extension's settings, under its name in camel case. `false` switches it off. */
export interface ExtensionSettings {
  async?: AsyncSettings | boolean;
  atomicLock?: AtomicLockSettings | boolean;
  caching?: CachingSettings | boolean;
  cancellation?: CancellationSettings | boolean;
  deadline?: DeadlineSettings | boolean;
  deprecation?: DeprecationSettings | boolean;
  diagnostics?: boolean;
  discovery?: DiscoverySettings | boolean;
  dryRun?: DryRunSettings | boolean;
  idempotency?: IdempotencySettings | boolean;
  locale?: LocaleSettings | boolean;
  maintenance?: MaintenanceSettings | boolean;
  priority?: PrioritySettings | boolean;
  query?: QuerySettings | boolean;
  quota?: QuotaSettings | boolean;
  rateLimit?: RateLimitSettings | boolean;
  redact?: RedactSettings | boolean;
  replay?: ReplaySettings | boolean;
  retry?: RetrySettings | boolean;
  simulation?: SimulationSettings | boolean;
  stream?: StreamSettings | boolean;
  tracing?: TracingSettings | boolean;
  /** An application's own extension. A name that no provider implements stops the boot. */
  [name: string]: object | boolean | undefined;
}
