import { repeatable } from '../mechanisms/settings/repeatable';

/** Narrowest first. */
export const SCOPES = ['function', 'user', 'service', 'global'] as const;

/** `global` counts all callers together; the others count each caller apart. */
export type RateLimitScope = (typeof SCOPES)[number];

export interface RateLimitOptions {
  /** Calls allowed in one window. */
  limit: number;
  /** Milliseconds. A window opens with the first call that it counts. */
  window: number;
  /** Default: `function` in the decorator, `user` in the module's settings. */
  scope?: RateLimitScope;
}

export const RATE_LIMIT_METADATA = 'forrst:rate-limit';

/** Limits the calls of a function, or of each function of a class. Repeat it for several limits. */
export function RateLimit(options: RateLimitOptions): MethodDecorator & ClassDecorator {
  return repeatable(RATE_LIMIT_METADATA, options);
}
