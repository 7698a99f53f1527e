import { isDuration, toMilliseconds, type ErrorObject } from '../../protocol/src';
import { ForrstClientError, ForrstTransportError } from './errors';
import type { ExtensionData } from './extension-data';
import type { RetryOptions } from './options';

/** An error shows that the function never ran only if the extension that refuses with it has reported too. */
const REFUSED_BY: Readonly<Record<string, (error: ForrstClientError) => unknown>> = {
  RATE_LIMITED: ({ response, details }) => response?.extension('rateLimit') && details?.limit !== undefined,
  SERVER_MAINTENANCE: ({ response }) => response?.extension('maintenance'),
  FUNCTION_MAINTENANCE: ({ response }) => response?.extension('maintenance'),
  LOCK_ACQUISITION_FAILED: ({ response }) => response?.extension('atomicLock')?.acquired === false,
  LOCK_TIMEOUT: ({ response }) => response?.extension('atomicLock')?.acquired === false,
};

/** Waits are lengthened by up to this share, so that callers refused together do not return together. */
const JITTER = 0.25;
const AFTER_TRANSPORT_FAILURE = 200;
/** Short, since another node is likely to be ready. */
const AFTER_SHUTDOWN = 150;

interface Advice {
  after: number;
  strategy: ExtensionData['retry']['strategy'];
  retries: number;
}

export interface RetryState extends RetryOptions {
  /** Retries so far. */
  retries: number;
  /** Running the function twice does no harm. */
  isRepeatable: boolean;
  /** A shutdown has refused an attempt, so a closed port is a restart rather than a wrong address. */
  hasMetShutdown: boolean;
}

/** Milliseconds to wait before the next attempt; undefined if there must be none. */
export function retryDelay(error: unknown, state: RetryState): number | undefined {
  const { retries, isRepeatable, hasMetShutdown, maxRetries = 3, maxDelay = 10_000 } = state;
  const isSafe = isRepeatable || neverRan(error) || (hasMetShutdown && isRefusedConnection(error));
  const advice = isSafe ? adviceOf(error) : undefined;
  if (!advice || retries >= Math.min(maxRetries, advice.retries) || advice.after > maxDelay) return undefined;
  const wait = advice.strategy === 'exponential' ? advice.after * 2 ** retries : advice.after;
  return Math.min(maxDelay, withJitter(wait));
}

export function withJitter(wait: number): number {
  return wait * (1 + Math.random() * JITTER);
}

/** Milliseconds that the server asks for, or 0, if it is away or busy; undefined for any other failure. */
export function outageWait(error: unknown): number | undefined {
  if (error instanceof ForrstTransportError)
    return error.retryable ? (retryAfterHeader(error.headers) ?? 0) : undefined;
  if (!(error instanceof ForrstClientError) || !error.retryable) return undefined;
  const isAway = neverRan(error) || error.errors.every(({ code }) => code === 'UNAVAILABLE');
  return isAway ? (adviceOf(error)?.after ?? 0) : undefined;
}

/** The server was shutting down, and says that the function did not start. */
export function isRefusedByShutdown(error: unknown): boolean {
  return (
    error instanceof ForrstClientError &&
    error.errors.every((each) => isShutdown(each) && each.details?.started === false)
  );
}

function isShutdown({ code, details }: ErrorObject): boolean {
  return code === 'UNAVAILABLE' && details?.reason === 'shutdown';
}

/** Node's `fetch` keeps the system's error in `cause`. A browser does not tell why a request failed. */
function isRefusedConnection(error: unknown): boolean {
  if (!(error instanceof ForrstTransportError) || error.kind !== 'network') return false;
  const failure = error.cause as { code?: unknown; cause?: { code?: unknown } } | undefined;
  const code = failure?.cause?.code ?? failure?.code;
  // A server on a Unix socket removes its file.
  return code === 'ECONNREFUSED' || code === 'ENOENT';
}

function neverRan(error: unknown): boolean {
  if (isRefusedByShutdown(error)) return true;
  if (error instanceof ForrstClientError)
    return error.errors.every(({ code }) => Object.hasOwn(REFUSED_BY, code) && REFUSED_BY[code]?.(error));
  return false;
}

function adviceOf(error: unknown): Advice | undefined {
  if (error instanceof ForrstTransportError && error.retryable) {
    const after = Math.max(AFTER_TRANSPORT_FAILURE, retryAfterHeader(error.headers) ?? 0);
    return { after, strategy: 'exponential', retries: Infinity };
  }
  if (!(error instanceof ForrstClientError) || !error.retryable || !error.response) return undefined;
  const guidance = error.response.extension('retry');
  const waits = [guidance?.after, ...error.errors.map(({ details }) => details?.retry_after)]
    .filter(isDuration)
    .map(toMilliseconds)
    .concat(retryAfterHeader(error.response.headers) ?? []);
  if (!guidance && waits.length === 0)
    return error.errors.every(isShutdown)
      ? { after: AFTER_SHUTDOWN, strategy: 'exponential', retries: Infinity }
      : undefined;
  const { strategy = 'fixed', max_attempts } = guidance ?? {};
  const after = waits.length > 0 ? Math.max(...waits) : strategy === 'immediate' ? 0 : 1000;
  return { after, strategy, retries: typeof max_attempts === 'number' ? max_attempts : 3 };
}

function retryAfterHeader(headers: Headers | undefined): number | undefined {
  const value = headers?.get('retry-after') ?? '';
  const wait = /^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now();
  return wait >= 0 ? wait : undefined;
}
