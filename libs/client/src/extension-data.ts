import type { Duration, JsonObject } from '../../protocol/src';

export interface DeprecationWarning {
  /** Identifies the warning. */
  urn: string;
  type: 'function' | 'version' | 'argument' | 'field';
  target: string;
  message: string;
  sunset_date?: string;
  replacement?: JsonObject;
  documentation?: string;
}

interface RateUsage {
  limit: number;
  used: number;
  remaining: number;
  window: Duration;
  resets_in: Duration;
}

/** What each official extension may add to a response. Which members come depends on the outcome and the server. */
export interface ExtensionData {
  async: {
    operation_id: string;
    status: string;
    poll: { function: string; version?: string; arguments?: JsonObject };
    retry_after: Duration;
  };
  atomicLock: { key: string; full_key: string; acquired: boolean; owner: string; scope: string; expires_at: string };
  caching: {
    etag: string;
    max_age: Duration;
    /** Of a result that the server had stored. */
    age?: Duration;
    last_modified: string;
    cache_status: 'hit' | 'miss' | 'stale' | 'bypass';
  };
  deadline: { specified: JsonObject; elapsed: Duration; remaining: Duration; utilization: number };
  deprecation: { warnings: DeprecationWarning[] };
  dryRun: {
    valid: boolean;
    would_affect: JsonObject[];
    diff: JsonObject;
    side_effects: JsonObject[];
    validation_errors: { field: string; code: string; message: string }[];
    estimated_duration: Duration;
  };
  idempotency: {
    key: string;
    status: 'processed' | 'cached' | 'processing' | 'conflict';
    original_request_id: string;
    cached_at: string;
    expires_at: string;
  };
  locale: { language: string; fallback_used: boolean; timezone: string; currency: string };
  maintenance: {
    scope: 'server' | 'function';
    function: string;
    reason: string;
    started_at: string;
    until: string;
    retry_after: Duration;
  };
  priority: { honored: boolean; effective_level: string; queue_position: number; wait_time: Duration };
  query: { capabilities: string[] };
  quota: {
    quotas: {
      type: string;
      name: string;
      limit: number;
      used: number;
      remaining: number;
      period: string;
      unit: string;
      resets_at?: string;
    }[];
  };
  rateLimit: RateUsage & { scope: string; warning: string; scopes: Record<string, RateUsage> };
  redact: { mode: string; redacted_fields: string[]; policy: string };
  replay: {
    status: 'processed' | 'queued' | 'completed' | 'failed';
    replay_id: string;
    reason: string;
    queued_at: string;
    expires_at: string;
    position: number;
    estimated_replay: Duration;
  };
  retry: { allowed: boolean; strategy: 'immediate' | 'fixed' | 'exponential'; after: Duration; max_attempts: number };
  simulation: {
    simulated: boolean;
    scenario: string;
    available_scenarios: { name: string; description?: string; is_error: boolean; is_default: boolean }[];
    error: string;
    requested_scenario: string;
  };
  stream: { enabled: boolean; content_type: string; completed: boolean };
  tracing: { trace_id: string; span_id: string; duration: Duration };
  webhook?: { registered: boolean; callback_url: string; events: string[]; signature_version: 'v1' | 'v1a' };
}
