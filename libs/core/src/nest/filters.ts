import { HttpException, type ExceptionFilter, type Type } from '@nestjs/common';
import { FILTER_CATCH_EXCEPTIONS } from '@nestjs/common/constants';
import { isObservable, lastValueFrom } from 'rxjs';
import { ForrstError, waitDuration } from '../../../protocol/src';
import type { Call } from '../call/call';
import { isFailedCall } from '../call/failed-call';
import { errorFromHttp, parseWrittenBody } from '../call/http-body';
import { httpTwinOf } from '../call/http-twin';
import { intendedError, protocolError, toForrstError } from '../call/to-forrst-error';
import type { FunctionDefinition } from '../functions/function-definition';
import { andThen, type MaybePromise } from '../support/maybe-promise';
import { CallExecutionContext } from './execution-context';
import { FilterResponse } from './filter-response';
import { retellByFilter } from './pipe-complaints';
import type { StandInResponse } from './stand-in-response';

/** Turns what a guard, interceptor, pipe or method threw into the call's error, by way of the nearest filter. */
export function filterException(
  call: Call,
  exception: unknown,
  filters = call.binding?.filters ?? call.fn.staticFilters.all,
): MaybePromise<ForrstError> {
  const match = filters.length > 0 ? findMatch(filters, exception, call.fn.definition) : undefined;
  const error = match ? runFilter(call, match, exception) : toCallError(call, exception);
  return andThen(error, (ready) => withRetryAfter(ready, call.origin.response));
}

interface Match {
  filter: ExceptionFilter;
  /** The exception, in the form that this filter asks for. */
  shown: unknown;
}

function findMatch(filters: readonly ExceptionFilter[], exception: unknown, fn: FunctionDefinition): Match | undefined {
  const error = isFailedCall(exception) ? undefined : protocolError(exception);
  if (!error) return nearest(filters, exception);
  const twin = httpTwinOf(error, withDeclaredDefaults(error, fn).status);
  // A filter for `HttpException` does not take the error from one that names `ForrstError`.
  const usual = nearest(filters, error)?.filter;
  if (usual && typesOf(usual).some((type) => type === ForrstError || type.prototype instanceof ForrstError))
    return { filter: usual, shown: twin };
  const isShownAsItIs = (filter: ExceptionFilter): boolean =>
    exception !== error && (exception instanceof HttpException || typesOf(filter).length > 0);
  for (const filter of filters) {
    if (isShownAsItIs(filter) && catches(filter, exception)) return { filter, shown: exception };
    // A pipe's own HttpException goes to no filter that it would not reach in a controller.
    if (!(exception instanceof HttpException) && catches(filter, twin)) return { filter, shown: twin };
  }
  return undefined;
}

function nearest(filters: readonly ExceptionFilter[], shown: unknown): Match | undefined {
  const filter = filters.find((candidate) => catches(candidate, shown));
  return filter && { filter, shown };
}

function typesOf(filter: ExceptionFilter): Type[] {
  return (Reflect.getMetadata(FILTER_CATCH_EXCEPTIONS, filter.constructor) as Type[] | undefined) ?? [];
}

function catches(filter: ExceptionFilter, exception: unknown): boolean {
  const types = typesOf(filter);
  return types.length === 0 || types.some((type) => exception instanceof type);
}

async function runFilter(call: Call, { filter, shown }: Match, exception: unknown): Promise<ForrstError> {
  const response = new FilterResponse(call.origin.response);
  try {
    const returned: unknown = await filter.catch(shown, new CallExecutionContext(call, response.facade));
    if (returned instanceof Error) throw returned;
    if (isObservable(returned)) await lastValueFrom(returned, { defaultValue: undefined });
    return writtenError(call, response.written, exception, shown) ?? toCallError(call, exception);
  } catch (replacement) {
    return toCallError(call, replacement);
  } finally {
    response.dropBodyHeaders();
  }
}

/** A filter that answers has also logged what it meant to, as in a controller. */
function writtenError(
  call: Call,
  { sent, statusCode: status, body: written }: StandInResponse,
  exception: unknown,
  shown: unknown,
): ForrstError | undefined {
  if (!sent || status < 400) return undefined;
  const body = parseWrittenBody(written);
  const intended = intendedError(exception);
  if (isFailedCall(exception)) return intended;
  if (!protocolError(exception))
    return errorFromHttp(status, body, intended?.message ?? 'Internal server error', exception);
  const error = toCallError(call, exception);
  // A filter that takes everything for a crash is not to be trusted with it.
  if ((status >= 500 && status !== error.status) || error.code !== intended?.code) return error;
  return retellByFilter(error, { status, body, exception: shown });
}

function toCallError({ fn: { definition } }: Call, thrown: unknown): ForrstError {
  return withDeclaredDefaults(toForrstError(thrown, definition.label), definition);
}

function withDeclaredDefaults(error: ForrstError, fn: FunctionDefinition): ForrstError {
  const declared = error.errors.length === 1 ? fn.errors?.find(({ code }) => code === error.code) : undefined;
  if (!declared) return error;
  const usual = new ForrstError(error.code, '');
  const status = error.status === usual.status ? (declared.status ?? error.status) : error.status;
  const retryable = error.retryable === usual.retryable ? (declared.retryable ?? error.retryable) : error.retryable;
  if (status === error.status && retryable === error.retryable) return error;
  return ForrstError.fromObjects(error.errors, { status, retryable, cause: error });
}

/** A throttler says in a header how long to wait. The retry guidance would replace that with its own default. */
export function withRetryAfter(error: ForrstError, response: object): ForrstError {
  const header = (response as Partial<StandInResponse>).getHeader?.('retry-after');
  const [first, ...others] = error.errors;
  if (!first || !error.retryable || first.details?.retry_after || !/^\d{1,9}$/.test(String(header))) return error;
  const entry = { ...first, details: { ...first.details, retry_after: waitDuration(Number(header) * 1000) } };
  return ForrstError.fromObjects([entry, ...others], { status: error.status, retryable: true, cause: error });
}
