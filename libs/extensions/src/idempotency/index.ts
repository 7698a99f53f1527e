export type { IdempotencySettings } from './idempotency-settings';
export { RequireIdempotencyKey } from './require-idempotency-key.decorator';
