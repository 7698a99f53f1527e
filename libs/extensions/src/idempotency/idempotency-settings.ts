import { z } from 'zod';
import { milliseconds } from '../mechanisms/settings/schemas';

const DAY = 86_400_000;

export interface IdempotencySettings {
  /** Milliseconds for which an outcome is kept, unless the caller names a time. Default 24 hours. */
  ttl?: number;
  /** A longer time is cut to this many milliseconds. Default 30 days. */
  maxTtl?: number;
  /** Milliseconds for which a claim outlives a node that died. It is renewed while the work runs. Default 30,000. */
  lease?: number;
}

const retention = milliseconds.max(3650 * DAY);

export const idempotencySettings = z
  .strictObject({
    ttl: retention.optional(),
    maxTtl: retention.default(30 * DAY),
    lease: milliseconds.max(DAY).default(30_000),
  })
  .refine(({ ttl = 0, maxTtl }) => ttl <= maxTtl, '"ttl" must not be above "maxTtl"')
  .transform(({ ttl = DAY, ...rest }): Required<IdempotencySettings> => ({ ttl, ...rest }));
