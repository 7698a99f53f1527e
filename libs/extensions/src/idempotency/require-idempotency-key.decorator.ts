import { SetMetadata } from '@nestjs/common';

export const REQUIRE_KEY_METADATA = 'forrst:require-idempotency-key';

/** Refuses a call that has no idempotency key. Other functions honour a key too, but do not ask for one. */
export function RequireIdempotencyKey(): MethodDecorator & ClassDecorator {
  return SetMetadata(REQUIRE_KEY_METADATA, true);
}
