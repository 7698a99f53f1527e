export type { RateLimitSettings } from './rate-limit-settings';
export { RateLimit } from './rate-limit.decorator';
export type { RateLimitOptions, RateLimitScope } from './rate-limit.decorator';
