import { HttpStatus } from '@nestjs/common';
import { ForrstError, isJsonObject, type JsonObject, type StandardErrorCode } from '../../../protocol/src';
import { toJsonValue } from '../support/to-json';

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

/** What the body of an HTTP error tells, beyond its status. */
export interface HttpBody {
  messages: string[];
  rest: JsonObject | undefined;
}

/** Throws for a body that has no JSON form, as sending it from a controller would. */
export function readHttpBody(status: number, body: unknown): HttpBody {
  const sent = toJsonValue(body);
  const rest: JsonObject = isJsonObject(sent) ? sent : { message: sent };
  const member = rest.message === undefined || rest.message === null ? 'error' : 'message';
  const said = [rest[member]].flat();
  if (said.every((text) => typeof text === 'string')) delete rest[member];
  if (rest.message === null) delete rest.message;
  if (rest.statusCode === status) delete rest.statusCode;
  if (isStatusPhrase(rest.error, status)) delete rest.error;
  return {
    messages: said.filter((text): text is string => typeof text === 'string' && text !== ''),
    rest: Object.keys(rest).length > 0 ? rest : undefined,
  };
}

/** Such as "Not Found". */
export function statusPhrase(status: number): string | undefined {
  if (status === 418) return "I'm a Teapot";
  return HttpStatus[status]?.replaceAll('_', ' ').replace(/\B\w+/g, (letters) => letters.toLowerCase());
}

export function isStatusPhrase(text: unknown, status: number): boolean {
  return typeof text === 'string' && text.toLowerCase() === statusPhrase(status)?.toLowerCase();
}

/** Maps what an `HttpException`, an exception filter or middleware would have sent. */
export function errorFromHttp(status: number, body: unknown, fallbackMessage: string, cause: unknown): ForrstError {
  const code = CODE_BY_STATUS[status] ?? (status >= 400 && status < 500 ? 'INVALID_REQUEST' : 'INTERNAL_ERROR');
  const { messages, rest } = readHttpBody(status, body);
  return new ForrstError(code, messages.length > 0 ? messages.join('; ') : fallbackMessage, {
    status: status < 400 ? undefined : status,
    details: rest,
    cause,
  });
}
