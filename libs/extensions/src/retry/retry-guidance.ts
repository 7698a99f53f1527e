import { z } from 'zod';
import { isDuration, isErrorCode, toMilliseconds, type ErrorObject } from '../../../protocol/src';
import { milliseconds } from '../mechanisms/settings/schemas';

export interface RetryGuidance {
  strategy?: 'immediate' | 'fixed' | 'exponential';
  /** Milliseconds before the first retry. An error's own `details.retry_after` goes before it. */
  after?: number;
  /** Retries after the first call. */
  maxAttempts?: number;
}

export interface RetrySettings {
  /** Changes the guidance for retryable errors, by code. `false` tells callers not to retry. */
  codes?: Record<string, RetryGuidance | false>;
}

type Guidance = Required<RetryGuidance>;

const guidanceSchema = z
  .strictObject({
    strategy: z.enum(['immediate', 'fixed', 'exponential']).optional(),
    after: milliseconds.optional(),
    maxAttempts: z.int().positive().optional(),
  })
  .refine(({ strategy, after }) => strategy !== 'immediate' || !after, 'the strategy "immediate" takes no "after"');

export const retrySettings = z.strictObject({
  codes: z
    .record(z.string().refine(isErrorCode), z.union([z.literal(false), guidanceSchema]), {
      error: ({ code }) => (code === 'invalid_key' ? 'expected an error code such as "UNAVAILABLE"' : undefined),
    })
    .default({}),
});

const FALLBACK: Guidance = { strategy: 'fixed', after: 1000, maxAttempts: 3 };
const BACK_OFF: Guidance = { strategy: 'exponential', after: 1000, maxAttempts: 3 };
const MAINTENANCE: Guidance = { strategy: 'fixed', after: 60_000, maxAttempts: 1 };

const DEFAULTS: Readonly<Record<string, Guidance>> = {
  RATE_LIMITED: { strategy: 'fixed', after: 60_000, maxAttempts: 3 },
  UNAVAILABLE: { ...BACK_OFF, maxAttempts: 5 },
  DEADLINE_EXCEEDED: { strategy: 'immediate', after: 0, maxAttempts: 1 },
  INTERNAL_ERROR: BACK_OFF,
  DEPENDENCY_ERROR: { ...BACK_OFF, after: 2000 },
  SERVER_MAINTENANCE: MAINTENANCE,
  FUNCTION_MAINTENANCE: MAINTENANCE,
  FUNCTION_DISABLED: { strategy: 'fixed', after: 30_000, maxAttempts: 2 },
  LOCK_ACQUISITION_FAILED: BACK_OFF,
  LOCK_TIMEOUT: BACK_OFF,
};

/** The guidance with the longest wait among the errors; undefined if the settings forbid retrying any of them. */
export function guidanceFor(errors: readonly ErrorObject[], { codes = {} }: RetrySettings): Guidance | undefined {
  let longest: Guidance | undefined;
  for (const error of errors) {
    const configured = codes[error.code];
    if (configured === false) return undefined;
    const guidance = guidanceForOne(error, configured ?? {});
    if (!longest || guidance.after > longest.after) longest = guidance;
  }
  return longest;
}

function guidanceForOne({ code, details }: ErrorObject, configured: RetryGuidance): Guidance {
  const usual = (Object.hasOwn(DEFAULTS, code) && DEFAULTS[code]) || FALLBACK;
  const { strategy = usual.strategy, maxAttempts = usual.maxAttempts } = configured;
  const known = details?.retry_after;
  const after = isDuration(known)
    ? toMilliseconds(known)
    : (configured.after ?? (strategy === 'immediate' ? 0 : usual.after || FALLBACK.after));
  if (after === 0) return { strategy: 'immediate', after, maxAttempts };
  return { strategy: strategy === 'immediate' ? 'fixed' : strategy, after, maxAttempts };
}
