import { HttpException } from '@nestjs/common';
import { ForrstError, isErrorCode, isJsonObject, type StandardErrorCode } from '../../../protocol/src';
import { logFault } from '../support/log';
import { dependencyError, isFailedCall } from './failed-call';

const CODE_BY_STATUS: Readonly<Record<number, StandardErrorCode>> = {
  400: 'INVALID_ARGUMENTS',
  401: 'UNAUTHORIZED',
  403: 'FORBIDDEN',
  404: 'NOT_FOUND',
  408: 'DEADLINE_EXCEEDED',
  409: 'CONFLICT',
  410: 'GONE',
  422: 'SCHEMA_VALIDATION_FAILED',
  429: 'RATE_LIMITED',
  502: 'DEPENDENCY_ERROR',
  503: 'UNAVAILABLE',
  504: 'DEADLINE_EXCEEDED',
};

/** The error that a thrown value stands for, if it was meant for the caller. */
export function intendedError(thrown: unknown): ForrstError | undefined {
  if (isFailedCall(thrown)) return dependencyError(thrown);
  if (thrown instanceof ForrstError) return thrown;
  if (thrown instanceof HttpException)
    return errorFromHttp(thrown.getStatus(), thrown.getResponse(), thrown.message, thrown);
  const several: unknown = thrown instanceof AggregateError ? thrown.errors : thrown;
  if (!Array.isArray(several) || several.length === 0) return undefined;
  const errors = several.map((item: unknown) => (isFailedCall(item) ? dependencyError(item) : item));
  return errors.every((item) => item instanceof ForrstError) ? ForrstError.all(errors) : undefined;
}

/** Anything not meant for the caller is logged, and masked as a bare `INTERNAL_ERROR`. */
export function toForrstError(thrown: unknown, source: string): ForrstError {
  const error = intendedError(thrown);
  if (isFailedCall(thrown)) logFault(`${source} failed because its call of ${thrown.function} did`, thrown);
  const badEntry = error?.errors.find(({ code }) => !isErrorCode(code));
  if (error && !badEntry) return error;
  logFault(
    badEntry ? `${source} threw the code "${badEntry.code}", which is not SCREAMING_SNAKE_CASE` : `${source} failed`,
    thrown,
  );
  return new ForrstError('INTERNAL_ERROR', 'Internal server error', { cause: thrown });
}

/** Maps what an `HttpException` or an exception filter would have sent. */
export function errorFromHttp(status: number, body: unknown, fallbackMessage: string, cause: unknown): ForrstError {
  const known = CODE_BY_STATUS[status];
  const code = known ?? (status >= 400 && status < 500 ? 'INVALID_REQUEST' : 'INTERNAL_ERROR');
  const said: unknown = isJsonObject(body) ? (body.message ?? body.error) : body;
  const messages = [said].flat().filter((message): message is string => typeof message === 'string' && message !== '');
  const message = messages.length > 0 ? messages.join('; ') : fallbackMessage;
  return new ForrstError(code, message, { status: known || status < 400 ? undefined : status, cause });
}
