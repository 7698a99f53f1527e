import { Acceptances } from '../mechanisms/deferred-work/acceptances';
import { register } from '../registry';
import type { IdempotencySettings } from './idempotency-settings';
import { IdempotencyExtension } from './idempotency.extension';

export type { IdempotencySettings } from './idempotency-settings';
export { RequireIdempotencyKey } from './require-idempotency-key.decorator';

declare module '../registry' {
  interface ExtensionSettings {
    idempotency?: IdempotencySettings | boolean;
  }
}

register(Acceptances, IdempotencyExtension);
