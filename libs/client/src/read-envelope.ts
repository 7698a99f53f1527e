import {
  canonicalUrn,
  isJsonObject,
  PROTOCOL,
  type ErrorObject,
  type JsonObject,
  type ResponseEnvelope,
} from '../../protocol/src';
import { ForrstClientError, ForrstTransportError, reasonOf } from './errors';
import { urnOf } from './extension-entries';
import type { ForrstResponse } from './options';

/** The request that a reply must answer. */
export interface Asked {
  id: string;
  function: string;
}

/** Resolves with a success; anything else is thrown. */
export async function readJsonReply(asked: Asked, reply: Response): Promise<ForrstResponse> {
  const bytes = await reply.arrayBuffer().catch((cause: unknown) => {
    const problem = `the reply was cut off (${reasonOf(cause)})`;
    throw new ForrstTransportError(asked.function, 'cut', problem, { reply, cause });
  });
  const refuse = (fault: string): never => {
    const problem = `the reply (HTTP ${reply.status}, ${reply.headers.get('content-type') ?? 'no content type'}) ${fault}`;
    throw new ForrstTransportError(asked.function, 'bad-reply', problem, {
      reply,
      body: new TextDecoder().decode(bytes),
    });
  };
  const text = decodeStrictly(new TextDecoder('utf-8', { fatal: true }), bytes) ?? refuse('is not valid UTF-8');
  const parsed = parseJson(text);
  if (parsed === undefined) refuse(text.trim() === '' ? 'is empty' : 'is not JSON');
  const envelope =
    readEnvelope(parsed) ?? wrapBareDescription(asked, reply, parsed) ?? refuse('is not a Forrst envelope');
  // PHP gives an error a new id when it could not read the request's.
  if (!envelope.errors && envelope.id !== asked.id) refuse('answers another request');
  return conclude(asked, reply, envelope);
}

/** Undefined for bytes that a fatal decoder refuses. A lenient one would change the text in silence. */
export function decodeStrictly(
  decoder: InstanceType<typeof TextDecoder>,
  bytes: ArrayBuffer | Uint8Array,
  stream = false,
): string | undefined {
  try {
    return decoder.decode(bytes, { stream });
  } catch {
    return undefined;
  }
}

export function conclude(
  asked: Asked,
  { status, headers }: Response,
  envelope: ResponseEnvelope,
  result: unknown = envelope.result,
): ForrstResponse {
  const extension = (name: string): JsonObject | undefined => {
    const wanted = urnOf(name);
    return envelope.extensions?.findLast(({ urn, data }) => data && canonicalUrn(urn) === wanted)?.data;
  };
  const response = { result, envelope, status, headers, extension } as ForrstResponse;
  if (envelope.errors) throw new ForrstClientError(asked.function, envelope.errors, { response });
  return response;
}

/** Undefined for text that is not JSON. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Brings an envelope into the specified shape. PHP writes an empty object as `[]`, which counts as absent. */
export function readEnvelope(body: unknown): ResponseEnvelope | undefined {
  if (!isJsonObject(body) || body.protocol === undefined) return undefined;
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
  reply: Response,
  body: unknown,
): ResponseEnvelope | undefined {
  if (!reply.ok || !/^(urn:.*:fn:|forrst\.)describe$/.test(name)) return undefined;
  if (isJsonObject(body)) return { protocol: PROTOCOL, id, result: body };
  if (!Array.isArray(body) || body.length > 0) return undefined;
  const errors = [{ code: 'FUNCTION_NOT_FOUND', message: 'The server does not know the function to describe' }];
  return { protocol: PROTOCOL, id, result: null, errors };
}
