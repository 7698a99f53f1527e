import { ForrstError, type ErrorObject } from '../../protocol/src';
import type { ForrstResponse } from './options';

/** A server reads this member to tell a failure of a call that it made from an error that it means to send. */
const FAILED_CALL = Symbol.for('nestjs-forrst.failedCall');

/** The server answered with errors, or the call was aborted or ran out of time. */
export class ForrstClientError extends ForrstError {
  override readonly errors: readonly ErrorObject[];
  readonly function: string;
  /** Undefined if the call was stopped before an answer came. */
  declare readonly response: ForrstResponse | undefined;

  constructor(
    functionName: string,
    errors: readonly ErrorObject[],
    { response, cause }: { response?: ForrstResponse; cause?: unknown } = {},
  ) {
    const { code, message, details, pointer, status, retryable } = ForrstError.fromObjects(errors);
    super(code, message, {
      details,
      pointer,
      cause,
      status: response && response.status >= 400 ? response.status : status,
      retryable: response?.extension('retry')?.allowed ?? retryable,
    });
    this.name = 'ForrstClientError';
    this.errors = errors;
    this.function = functionName;
    // Not enumerable, so that logging the error does not log the response's cookies.
    Object.defineProperty(this, 'response', { value: response });
  }
}

/** No answer could be read. The function may or may not have run. */
export class ForrstTransportError extends Error {
  override readonly name = 'ForrstTransportError';
  readonly function: string;
  /** `network`: no reply. `bad-reply`: one that is not the protocol's. `cut`: one that ended too soon. */
  readonly kind: 'network' | 'bad-reply' | 'cut';
  readonly status: number | undefined;
  /** The start of a bad reply. */
  readonly body: string | undefined;
  readonly retryable: boolean;
  declare readonly headers: Headers | undefined;

  constructor(
    functionName: string,
    kind: ForrstTransportError['kind'],
    problem: string,
    { reply, body, cause }: { reply?: Pick<Response, 'status' | 'headers'>; body?: string; cause?: unknown } = {},
  ) {
    super(`Call of ${functionName}: ${problem}`, cause === undefined ? undefined : { cause });
    this.function = functionName;
    this.kind = kind;
    this.status = reply?.status;
    this.body = body?.slice(0, 1000);
    this.retryable = kind !== 'bad-reply' || [408, 429, 502, 503, 504].includes(this.status ?? 0);
    Object.defineProperty(this, 'headers', { value: reply?.headers });
  }
}

for (const { prototype } of [ForrstClientError, ForrstTransportError])
  Object.defineProperty(prototype, FAILED_CALL, { value: true });

export function cancelled(functionName: string, cause: unknown): ForrstClientError {
  return new ForrstClientError(functionName, [{ code: 'CANCELLED', message: 'The call was cancelled' }], { cause });
}

export function outOfTime(functionName: string): ForrstClientError {
  const message = 'The deadline passed before the server answered';
  return new ForrstClientError(functionName, [{ code: 'DEADLINE_EXCEEDED', message }]);
}

/** Node's `fetch` says only "fetch failed", and keeps the reason in `cause`. */
export function reasonOf(error: unknown): string {
  const { message, cause } = (error ?? {}) as { message?: string; cause?: { message?: string; code?: string } };
  return cause?.message || cause?.code || message || String(error);
}
