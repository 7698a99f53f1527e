import type { Duration, JsonObject } from '../../protocol/src';

type Filter = { attribute: string; boolean?: 'and' | 'or' } & (
  | { operator: 'equals' | 'not_equals'; value: unknown }
  | {
      operator: 'greater_than' | 'greater_than_or_equal_to' | 'less_than' | 'less_than_or_equal_to';
      value: number | string | Date;
    }
  | { operator: 'like' | 'not_like'; value: string }
  | { operator: 'in' | 'not_in'; value: readonly unknown[] }
  | { operator: 'between' | 'not_between'; value: readonly [unknown, unknown] }
  | { operator: 'is_null' | 'is_not_null' }
);

type Pagination = { limit?: number } & (
  | { offset?: number }
  | { cursor: string | null }
  | { after_id?: string | null; before_id?: string | null; since?: string | Date; until?: string | Date }
);

/**
 * The extensions of a call: the official ones by name, any other by URN. Members are named as on the wire.
 * A duration may also be a number of milliseconds.
 */
export interface ExtensionOptions {
  async?: { preferred?: boolean; callback_url?: string };
  atomicLock?: {
    key: string;
    ttl: Duration | number;
    scope?: 'function' | 'global';
    block?: Duration | number;
    owner?: string;
    auto_release?: boolean;
  };
  caching?: { if_none_match?: string; if_modified_since?: string | Date };
  cancellation?: { token: string };
  deadline?: Duration | { value: string | Date; unit: 'iso8601' };
  deprecation?: { acknowledge?: readonly string[] };
  dryRun?: { enabled: boolean; include_diff?: boolean; include_side_effects?: boolean };
  idempotency?: { key: string; ttl?: Duration | number };
  locale?: { language: string; fallback?: readonly string[]; timezone?: string; currency?: string };
  priority?: { level: 'critical' | 'high' | 'normal' | 'low' | 'bulk'; reason?: string };
  query?: {
    filters?: Readonly<Record<string, readonly Filter[]>>;
    sorts?: readonly { attribute: string; direction: 'asc' | 'desc' }[];
    pagination?: Pagination;
    fields?: Readonly<Record<string, readonly string[]>>;
    relationships?: readonly string[];
  };
  quota?: { include?: readonly ('requests' | 'compute' | 'storage' | 'bandwidth' | 'custom')[] };
  rateLimit?: { scope?: 'global' | 'service' | 'function' | 'user' };
  redact?: { mode?: 'full' | 'partial' | 'none'; fields?: readonly string[]; purpose?: string };
  replay?: {
    enabled?: boolean;
    ttl?: Duration | number;
    priority?: 'high' | 'normal' | 'low';
    callback?: { url: string; headers?: Readonly<Record<string, string>> };
  };
  simulation?: { enabled: boolean; scenario?: string; list_scenarios?: boolean };
  tracing?: { trace_id: string; span_id: string; parent_span_id?: string; baggage?: Readonly<Record<string, string>> };
  webhook?: { callback_url: string; events?: readonly string[]; signature_version?: 'v1' | 'v1a' };
  [urn: `urn:${string}`]: JsonObject | undefined;
}
