import type { ConnectionReply, HeaderRecord } from '../../../client/src';
import { ForrstError, isErrorCode, isJsonObject, PROTOCOL, type JsonObject } from '../../../protocol/src';
import { tooLarge } from '../wire/messages';

/** Reads an envelope with its status and headers, or a bare one, whose errors tell what HTTP would have said. */
export function replyIn(message: JsonObject): ConnectionReply & { envelope: JsonObject } {
  const { status, envelope } = message;
  if (typeof status === 'number' && isJsonObject(envelope)) return { status, headers: headersIn(message), envelope };
  return { status: statusOf(message), headers: undefined, envelope: message };
}

export function headersIn({ headers }: JsonObject): HeaderRecord | undefined {
  return isJsonObject(headers) ? (headers as HeaderRecord) : undefined;
}

/** What the server would say, before it closed the connection on every other call. */
export function tooLargeReply(limit: number): ConnectionReply {
  const { status, errors } = tooLarge(limit);
  return { status, envelope: { protocol: PROTOCOL, id: null, result: null, errors } };
}

function statusOf({ errors }: JsonObject): number {
  if (!Array.isArray(errors) || errors.length === 0) return 200;
  if (errors.length > 1) return 400;
  const code: unknown = isJsonObject(errors[0]) && errors[0].code;
  return typeof code === 'string' && isErrorCode(code) ? new ForrstError(code, code).status : 500;
}
