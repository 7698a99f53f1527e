import { HttpException } from '@nestjs/common';
import { answerToForeignError } from '../../../internals/src/nest';
import { ForrstError, isErrorCode } from '../../../protocol/src';
import { logFault } from '../../../support/src/log';
import { dependencyError, isFailedCall } from './failed-call';
import { errorFromHttp } from './http-body';
import { meaningOf } from './http-twin';

/** The error that a thrown value stands for, if it was meant for the caller. */
export function intendedError(thrown: unknown): ForrstError | undefined {
  if (isFailedCall(thrown)) return dependencyError(thrown);
  const own = protocolError(thrown);
  if (own || !(thrown instanceof HttpException)) return own;
  try {
    return errorFromHttp(thrown.getStatus(), bodyOf(thrown), thrown.message, thrown);
  } catch {
    return undefined;
  }
}

/** The `ForrstError` that was thrown, alone, in a list, or in the guise of another exception. */
export function protocolError(thrown: unknown): ForrstError | undefined {
  const one = meaningOf(thrown) ?? thrown;
  if (one instanceof ForrstError) return one;
  const several: unknown = thrown instanceof AggregateError ? thrown.errors : thrown;
  if (!Array.isArray(several) || several.length === 0) return undefined;
  const errors = several.map((item: unknown) =>
    isFailedCall(item) ? dependencyError(item) : (meaningOf(item) ?? item),
  );
  return errors.every((item) => item instanceof ForrstError) ? ForrstError.all(errors) : undefined;
}

/** Anything not meant for the caller is logged. It is masked as a bare `INTERNAL_ERROR`, unless Nest gives it a status. */
export function toForrstError(thrown: unknown, source: string): ForrstError {
  const error = intendedError(thrown);
  if (isFailedCall(thrown)) logFault(`${source} failed because its call of ${thrown.function} did`, thrown);
  const badEntry = error?.errors.find(({ code }) => !isErrorCode(code));
  if (error && !badEntry) return error;
  logFault(
    badEntry ? `${source} threw the code "${badEntry.code}", which is not SCREAMING_SNAKE_CASE` : `${source} failed`,
    thrown,
  );
  const answer = error ? undefined : answerToForeignError(thrown);
  return answer
    ? errorFromHttp(answer.statusCode, undefined, answer.message, thrown)
    : new ForrstError('INTERNAL_ERROR', 'Internal server error', { cause: thrown });
}

/** As Nest's own filter would send it. */
export function bodyOf(exception: HttpException): unknown {
  const response: unknown = exception.getResponse();
  if (typeof response === 'object' && response !== null) return response;
  return { message: response, errorCode: (exception as { errorCode?: unknown }).errorCode };
}
