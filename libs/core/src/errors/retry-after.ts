import { ForrstError, waitDuration } from '../../../protocol/src';

/** A throttler says in a header how long to wait. The retry guidance would replace that with its own default. */
export function withRetryAfter(error: ForrstError, response: object): ForrstError {
  const header = (response as { getHeader?(name: string): unknown }).getHeader?.('retry-after');
  const [first, ...others] = error.errors;
  if (!first || !error.retryable || first.details?.retry_after || !/^\d{1,9}$/.test(String(header))) return error;
  const entry = { ...first, details: { ...first.details, retry_after: waitDuration(Number(header) * 1000) } };
  return ForrstError.fromObjects([entry, ...others], { status: error.status, retryable: true, cause: error });
}
