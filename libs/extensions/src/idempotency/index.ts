export type IdempotencySettings = Record<string, never>;
