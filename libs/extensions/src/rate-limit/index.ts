import { register } from '../registry';
import type { RateLimitSettings } from './rate-limit-settings';
import { RateLimitExtension } from './rate-limit.extension';

export type { RateLimitSettings } from './rate-limit-settings';
export { RateLimit } from './rate-limit.decorator';
export type { RateLimitOptions, RateLimitScope } from './rate-limit.decorator';

declare module '../registry' {
  interface ExtensionSettings {
    rateLimit?: RateLimitSettings | boolean;
  }
}

register(RateLimitExtension);
