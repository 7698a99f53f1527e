import type { Message } from 'amqplib';
import { brotliDecompressSync, gunzipSync, inflateSync } from 'node:zlib';
import { canonicalUrn, ForrstError, isJsonObject, type JsonObject } from '../../../protocol/src';
import { decodeJson } from '../../../support/src/decode-json';
import { codeOf } from '../broker/broker';
import { CANCEL, HEADER, JSON_TYPE, numberIn } from '../broker/wire';

const DECOMPRESSORS = new Map([
  ['gzip', gunzipSync],
  ['deflate', inflateSync],
  ['br', brotliDecompressSync],
]);

/** The parsed body. Throws a `ForrstError`. */
export function readEnvelope({ content, properties }: Message, limit: number): unknown {
  const { contentType = JSON_TYPE, contentEncoding } = properties as { contentType?: string; contentEncoding?: string };
  const isPlain = contentType === JSON_TYPE;
  if (!isPlain && !/^\s*(application\/json\s*(;|$)|$)/i.test(contentType)) {
    const message = `content_type must be application/json, not ${JSON.stringify(contentType)}`;
    throw new ForrstError('INVALID_REQUEST', message, { status: 415 });
  }
  const bytes = contentEncoding === undefined ? content : decompress(content, contentEncoding, limit);
  if (bytes.length > limit) throw tooLarge(limit);
  return decodeJson(bytes, isPlain ? undefined : /charset="?([\w-]+)/i.exec(contentType)?.[1]?.toLowerCase());
}

/** Many publishers put a character set here, which is no compression. */
function decompress(content: Buffer, encoding: string, limit: number): Buffer {
  try {
    return DECOMPRESSORS.get(encoding.toLowerCase())?.(content, { maxOutputLength: limit }) ?? content;
  } catch (error) {
    if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE') throw tooLarge(limit);
    throw new ForrstError('PARSE_ERROR', `The body is not valid ${encoding} data`);
  }
}

function tooLarge(limit: number): ForrstError {
  const message = `The request is too large: the limit is ${limit} bytes, after decompression`;
  return new ForrstError('INVALID_REQUEST', message, { status: 413, details: { max_request_bytes: limit } });
}

/** Milliseconds since 1970, by the publisher's clock. Of a timestamp in seconds, the latest moment that it may mean. */
export function sentAtOf({ properties }: Message): number | undefined {
  const exact = numberIn(properties.headers, HEADER.sentAt);
  const stamp = properties.timestamp as number | undefined;
  if (exact !== undefined || !stamp) return exact;
  return stamp > 1e11 ? stamp : stamp * 1000 + 999;
}

/** An id or an address that was not UTF-8 may have grown past the 255 bytes that can be sent back. */
export function isAnswerable({ properties: { replyTo, correlationId } }: Message): boolean {
  return fits(replyTo as string | undefined) && fits(correlationId as string | undefined);
}

function fits(text: string | undefined): boolean {
  return text === undefined || text.length <= 85 || Buffer.byteLength(text) <= 255;
}

/** The text that a request gives for an option of an extension. */
export function declaredText(envelope: unknown, urn: string, option: string): string | undefined {
  const entries = isJsonObject(envelope) && Array.isArray(envelope.extensions) ? envelope.extensions : [];
  const entry = entries.find(
    (one): one is JsonObject => isJsonObject(one) && typeof one.urn === 'string' && canonicalUrn(one.urn) === urn,
  );
  const value = isJsonObject(entry?.options) ? entry.options[option] : undefined;
  return typeof value === 'string' ? value : undefined;
}

export function isCancel(envelope: unknown): envelope is { call: { arguments?: { token?: unknown } } } {
  return (envelope as { call?: { function?: unknown } } | null)?.call?.function === CANCEL;
}
