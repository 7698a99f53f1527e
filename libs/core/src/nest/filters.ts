import type { ExceptionFilter, Type } from '@nestjs/common';
import { FILTER_CATCH_EXCEPTIONS } from '@nestjs/common/constants';
import { isObservable, lastValueFrom } from 'rxjs';
import { ForrstError } from '../../../protocol/src';
import type { Call } from '../call/call';
import { isFailedCall } from '../call/failed-call';
import { errorFromHttp, intendedError, toForrstError } from '../call/to-forrst-error';
import { setSafeHeader } from '../support/headers';
import { logFault } from '../support/log';
import type { MaybePromise } from '../support/maybe-promise';
import { CallExecutionContext } from './execution-context';
import { StandInResponse } from './stand-in-response';

/** Turns what a guard, interceptor, pipe or method threw into the call's error, by way of the nearest filter. */
export function filterException(call: Call, exception: unknown): MaybePromise<ForrstError> {
  const filter = call.binding?.filters.find((candidate) => catches(candidate, exception));
  return filter ? runFilter(call, filter, exception) : toCallError(call, exception);
}

function catches(filter: ExceptionFilter, exception: unknown): boolean {
  const types = (Reflect.getMetadata(FILTER_CATCH_EXCEPTIONS, filter.constructor) as Type[] | undefined) ?? [];
  return types.length === 0 || types.some((type) => exception instanceof type);
}

async function runFilter(call: Call, filter: ExceptionFilter, exception: unknown): Promise<ForrstError> {
  const response = new StandInResponse();
  try {
    const returned: unknown = await filter.catch(exception, new CallExecutionContext(call, response));
    if (returned instanceof Error) throw returned;
    if (isObservable(returned)) await lastValueFrom(returned, { defaultValue: undefined });
  } catch (replacement) {
    return toCallError(call, replacement);
  }
  const intended = intendedError(exception);
  // A catch-all filter takes a ForrstError for a crash, so what it writes about one is not to be trusted.
  const isProtocolError =
    intended !== undefined &&
    (exception instanceof ForrstError || isFailedCall(exception) || intended.cause !== exception);
  for (const [name, value] of Object.entries(response.getHeaders())) {
    if (!/^(content-|transfer-)/.test(name)) setSafeHeader((call.headers ??= {}), name, String(value));
  }
  if (isProtocolError || !response.sent || response.statusCode < 400) return toCallError(call, exception);
  const error = errorFromHttp(
    response.statusCode,
    parsedBody(response.body),
    intended?.message ?? 'Internal server error',
    exception,
  );
  if (!intended && error.code === 'INTERNAL_ERROR') logFault(`${call.fn.definition.label} failed`, exception);
  return error;
}

function parsedBody(body: unknown): unknown {
  try {
    return typeof body === 'string' ? JSON.parse(body) : body;
  } catch {
    return body;
  }
}

function toCallError({ fn: { definition } }: Call, thrown: unknown): ForrstError {
  const error = toForrstError(thrown, definition.label);
  const declared = error.errors.length === 1 ? definition.errors?.find(({ code }) => code === error.code) : undefined;
  if (!declared) return error;
  const usual = new ForrstError(error.code, '');
  const status = error.status === usual.status ? (declared.status ?? error.status) : error.status;
  const retryable = error.retryable === usual.retryable ? (declared.retryable ?? error.retryable) : error.retryable;
  if (status === error.status && retryable === error.retryable) return error;
  return ForrstError.fromObjects(error.errors, { status, retryable, cause: error });
}
