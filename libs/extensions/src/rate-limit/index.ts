export type RateLimitSettings = Record<string, never>;
