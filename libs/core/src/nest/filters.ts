import { HttpException, type ExceptionFilter, type Type } from '@nestjs/common';
import { isObservable, lastValueFrom } from 'rxjs';
import { FILTER_CATCH_EXCEPTIONS } from '../../../internals/src/nest';
import { ForrstError } from '../../../protocol/src';
import { andThen, type MaybePromise } from '../../../support/src/maybe-promise';
import { parseWrittenBody } from '../../../support/src/written-body';
import type { CallParts } from '../call/call';
import { isFailedCall } from '../errors/failed-call';
import { errorFromHttp } from '../errors/http-body';
import { httpTwinOf } from '../errors/http-twin';
import { withRetryAfter } from '../errors/retry-after';
import { intendedError, protocolError, toForrstError } from '../errors/to-forrst-error';
import type { FunctionDefinition } from '../functions/function-definition';
import type { StandInResponse } from '../transport/stand-in-response';
import { CallExecutionContext } from './execution-context';
import { FilterResponse } from './filter-response';
import { retellByFilter } from './pipe-complaints';

type Call = CallParts<'admission'>;

/** Turns what a guard, interceptor, pipe or method threw into the call's error, by way of the nearest filter. */
export function filterException(
  call: Call,
  exception: unknown,
  filters = call.admission.binding?.filters ?? call.request.fn.staticFilters.all,
): MaybePromise<ForrstError> {
  const match = filters.length > 0 ? findMatch(filters, exception, call.request.definition) : undefined;
  const error = match ? runFilter(call, match, exception) : toCallError(call, exception);
  return andThen(error, (ready) => withRetryAfter(ready, call.request.origin.response));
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
  const response = new FilterResponse(call.request.origin.response);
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

function toCallError({ request: { definition } }: Call, thrown: unknown): ForrstError {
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
