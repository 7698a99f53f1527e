import { z } from 'zod';
import type { ForrstContext } from '../../../core/src';
import { callback, milliseconds } from '../mechanisms/settings/schemas';
import { SCOPES, type RateLimitOptions, type RateLimitScope } from './rate-limit.decorator';

type CallerKey = (ctx: ForrstContext, scope: RateLimitScope) => string | undefined | Promise<string | undefined>;

export interface RateLimitSettings {
  /** Limits on all functions together; one with the scope `function` counts each function apart. */
  limits?: readonly RateLimitOptions[];
  /** Whose count a call adds to, such as its tenant. If it returns nothing: the identity, else the peer address. */
  key?(ctx: ForrstContext, scope: RateLimitScope): string | undefined | Promise<string | undefined>;
  /** What happens to a limited call while the backend fails. Default `allow`. */
  onBackendFailure?: 'allow' | 'refuse';
}

export type Limit = Required<RateLimitOptions>;

export function limitsSchema(defaultScope: RateLimitScope): z.ZodType<Limit[]> {
  const limit = z.strictObject({
    limit: z.int().positive(),
    window: milliseconds,
    scope: z.enum(SCOPES).default(defaultScope),
  });
  return z
    .array(limit)
    .refine(
      (limits) => new Set(limits.map(({ scope, window }) => `${scope} ${window}`)).size === limits.length,
      'two limits have the same scope and window. Keep the lower one',
    );
}

export const settingsSchema = z.strictObject({
  limits: limitsSchema('user').default([]),
  key: callback<CallerKey>().optional(),
  onBackendFailure: z.enum(['allow', 'refuse']).default('allow'),
});
