import {
  canonicalUrn,
  isJsonObject,
  PROTOCOL,
  type ErrorObject,
  type JsonObject,
  type ResponseEnvelope,
} from '../../protocol/src';
import { headOf, type ConnectionReply } from './connection';
import { ForrstClientError } from './errors';
import { urnOf } from './extension-entries';
import { badReply } from './http-reply';
import type { ForrstResponse } from './options';

const HEAD = Symbol('head');
const LAZY_HEADERS = {
  enumerable: true,
  get(this: { [HEAD]: ConnectionReply }): Headers {
    return (this[HEAD] = headOf(this[HEAD])).headers;
  },
};

/** The request that a reply must answer. */
export interface Asked {
  id: string;
  function: string;
}

/** Gives a success; anything else is thrown. */
export function readReply(asked: Asked, reply: ConnectionReply): ForrstResponse {
  const body = reply.envelope;
  const envelope = readEnvelope(body) ?? wrapBareDescription(asked, reply, body);
  // PHP gives an error a new id when it could not read the request's.
  if (envelope && (envelope.errors || envelope.id === asked.id)) return conclude(asked, reply, envelope);
  const fault = envelope ? 'answers another request' : 'is not a Forrst envelope';
  throw badReply(asked.function, reply, fault, JSON.stringify(body ?? null));
}

export function conclude(
  asked: Asked,
  reply: ConnectionReply,
  envelope: ResponseEnvelope,
  result: unknown = envelope.result,
): ForrstResponse {
  const extension = (name: string): JsonObject | undefined => {
    const wanted = urnOf(name);
    return envelope.extensions?.findLast(({ urn, data }) => data && canonicalUrn(urn) === wanted)?.data;
  };
  const response = { result, envelope, status: reply.status, extension };
  // An own member, so that a copy of the response has it too.
  Object.defineProperty(response, 'headers', LAZY_HEADERS);
  const withHeaders = Object.defineProperty(response, HEAD, {
    value: reply,
    writable: true,
  }) as unknown as ForrstResponse;
  if (envelope.errors) throw new ForrstClientError(asked.function, envelope.errors, { response: withHeaders });
  return withHeaders;
}

/** Brings an envelope into the specified shape. PHP writes an empty object as `[]`, which counts as absent. */
export function readEnvelope(body: unknown): ResponseEnvelope | undefined {
  if (!isJsonObject(body) || body.protocol === undefined) return undefined;
  const isPlainSuccess = body.result !== undefined && !('errors' in body || 'extensions' in body || 'meta' in body);
  if (isPlainSuccess) return body as unknown as ResponseEnvelope;
  const { errors, extensions, meta, ...rest } = body;
  const entries = [errors ?? []].flat().map(readError);
  if (entries.includes(undefined) || (entries.length === 0 && !('result' in body))) return undefined;
  return {
    ...(rest as unknown as ResponseEnvelope),
    result: body.result ?? null,
    ...(entries.length > 0 && { errors: entries as ErrorObject[] }),
    ...(Array.isArray(extensions) && {
      extensions: extensions
        .filter(isJsonObject)
        .map(({ urn, data }) => ({ urn: String(urn), ...(isJsonObject(data) && { data }) })),
    }),
    ...(isJsonObject(meta) && { meta }),
  };
}

export function readError(entry: unknown): ErrorObject | undefined {
  if (!isJsonObject(entry) || typeof entry.code !== 'string') return undefined;
  const { code, message, detail, title, source, details } = entry;
  return {
    code,
    message: [message, detail, title].find((text) => typeof text === 'string') ?? code,
    ...(isJsonObject(source) && { source: source as ErrorObject['source'] }),
    ...(isJsonObject(details) && { details }),
    ...(Array.isArray(details) && details.length > 0 && { details: { errors: details } }),
  };
}

/** PHP answers `describe` with the document alone, and with `[]` for a function that it does not know. */
function wrapBareDescription(
  { id, function: name }: Asked,
  { status }: ConnectionReply,
  body: unknown,
): ResponseEnvelope | undefined {
  if (status >= 300 || !/^(urn:.*:fn:|forrst\.)describe$/.test(name)) return undefined;
  if (isJsonObject(body)) return { protocol: PROTOCOL, id, result: body };
  if (!Array.isArray(body) || body.length > 0) return undefined;
  const errors = [{ code: 'FUNCTION_NOT_FOUND', message: 'The server does not know the function to describe' }];
  return { protocol: PROTOCOL, id, result: null, errors };
}
