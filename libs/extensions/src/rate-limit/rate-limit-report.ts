import { ForrstError, measuredDuration, waitDuration, type Duration, type JsonObject } from '../../../protocol/src';
import type { Claim, Standing } from '../mechanisms/allowances/allowances';
import type { Limit } from './rate-limit-settings';
import type { RateLimitScope } from './rate-limit.decorator';

const WARNING_SHARE = 0.1;

export interface Rule extends Limit {
  /** Whether it comes from the module's settings rather than from a decorator. */
  serverWide: boolean;
}

export type Usage = Standing<Claim & Rule>;

/** Undefined if the caller asks for a scope that has no limit. */
export function dataOf(usages: readonly Usage[], wanted: RateLimitScope | undefined): JsonObject | undefined {
  const scopes = [...new Set(usages.map(({ scope }) => scope))].filter((scope) => scope === (wanted ?? scope));
  const figures = (scope: RateLimitScope): JsonObject =>
    figuresOf(tightest(usages.filter((usage) => usage.scope === scope)));
  const [scope] = scopes;
  if (scopes.length <= 1) return scope && { ...figures(scope), scope };
  return { scopes: Object.fromEntries(scopes.map((scope) => [scope, figures(scope)])) };
}

export function headersOf(usage: Usage): Record<string, string | number> {
  return {
    'RateLimit-Limit': usage.limit,
    'RateLimit-Remaining': remainingOf(usage),
    'RateLimit-Reset': waitDuration(usage.expiresIn).value,
    'RateLimit-Policy': `${usage.limit};w=${waitDuration(usage.window).value}`,
  };
}

export function rateLimited(usage: Usage, name: string): ForrstError {
  const { limit, used, scope, window, expiresIn } = usage;
  const details = { limit, used, window: windowOf(window), retry_after: waitDuration(expiresIn), scope };
  return new ForrstError('RATE_LIMITED', 'Rate limit exceeded', {
    details: isPerFunction(usage) ? { ...details, function: name } : details,
  });
}

export function policyOf({ scope, limit, window }: Limit): JsonObject {
  return { scope, limit, window: windowOf(window) };
}

export function isPerFunction({ serverWide, scope }: Rule): boolean {
  return !serverWide || scope === 'function';
}

/** The one with the least left, and of those the one with the longest wait. `usages` must not be empty. */
export function tightest(usages: readonly Usage[]): Usage {
  return usages.reduce((best, usage) =>
    (remainingOf(usage) - remainingOf(best) || best.expiresIn - usage.expiresIn) < 0 ? usage : best,
  );
}

function figuresOf(usage: Usage): JsonObject {
  const { limit, used, window, expiresIn } = usage;
  const remaining = remainingOf(usage);
  return {
    limit,
    used,
    remaining,
    window: windowOf(window),
    resets_in: waitDuration(expiresIn),
    ...(remaining < limit * WARNING_SHARE && { warning: `${remaining} of ${limit} calls are left in this window` }),
  };
}

function remainingOf({ limit, used }: Usage): number {
  return Math.max(0, limit - used);
}

function windowOf(milliseconds: number): Duration {
  return milliseconds % 1000 === 0 ? waitDuration(milliseconds) : measuredDuration(milliseconds);
}
