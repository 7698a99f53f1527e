import type { IncomingHttpHeaders } from 'node:http';
import type { Readable } from 'node:stream';
import { promisify } from 'node:util';
import { brotliDecompress, gunzip, inflate } from 'node:zlib';
import { ForrstError } from '../../protocol/src';
import { decodeJson } from '../../support/src/decode-json';
import { andThen, attempt, type MaybePromise } from '../../support/src/maybe-promise';
import { enclose, type Alias } from './aliases';
import { collectBytes } from './collect-bytes';

export interface Body {
  /** By `performance.now()`. */
  receivedAt: number;
  envelope?: unknown;
  bytes?: Buffer;
  error?: unknown;
  /** Input is left on the connection, so it cannot be used again. */
  unread?: boolean;
}

const DECOMPRESSORS = new Map<string, (bytes: Buffer, options: { maxOutputLength: number }) => Promise<Buffer>>([
  ['gzip', promisify(gunzip)],
  ['x-gzip', promisify(gunzip)],
  ['deflate', promisify(inflate)],
  ['br', promisify(brotliDecompress)],
]);

/** Reads, inflates and parses a request's body. A fault is part of the result. */
export function readBody(
  stream: Readable,
  headers: IncomingHttpHeaders,
  limit: number,
  alias: Alias | undefined,
  done: (body: Body) => void,
): void {
  const receivedAt = performance.now();
  collectBytes(stream, Number(headers['content-length']), limit, (collected) => {
    if ('bytes' in collected) return void andThen(parseBody(collected.bytes, headers, limit, receivedAt, alias), done);
    const error =
      collected.fault === 'too-large' ? tooLarge(limit) : new ForrstError('PARSE_ERROR', 'The body was cut off');
    done({ receivedAt, error, unread: collected.unread });
  });
}

/** For a body that the application's own parser has taken before this endpoint could. */
export function adoptBody(
  parsed: unknown,
  headers: IncomingHttpHeaders,
  limit: number,
  alias: Alias | undefined,
): MaybePromise<Body> {
  const bytes = Buffer.isBuffer(parsed)
    ? parsed
    : Buffer.from(typeof parsed === 'string' ? parsed : parsed === undefined ? '' : JSON.stringify(parsed));
  if (bytes.length > limit) return { receivedAt: performance.now(), error: tooLarge(limit) };
  const contentType = Buffer.isBuffer(parsed) ? headers['content-type'] : headers['content-type']?.split(';')[0];
  return parseBody(bytes, { 'content-type': contentType }, limit, performance.now(), alias);
}

export function unsupportedContentType(contentType: string | undefined): ForrstError {
  const found = contentType === undefined ? 'but it is missing' : `not "${contentType.slice(0, 100)}"`;
  return new ForrstError('INVALID_REQUEST', `Content-Type must be application/json, ${found}`, { status: 415 });
}

function parseBody(
  received: Buffer,
  headers: IncomingHttpHeaders,
  limit: number,
  receivedAt: number,
  alias: Alias | undefined,
): MaybePromise<Body> {
  return attempt<Body>(
    () => {
      const charset = charsetOf(headers['content-type']);
      const inflated = decompress(received, headers['content-encoding'], limit);
      return andThen(inflated, (bytes) =>
        alias
          ? { receivedAt, ...enclose(alias, bytes, () => decodeJson(bytes, charset)) }
          : { receivedAt, bytes, envelope: decodeJson(bytes, charset) },
      );
    },
    (error) => ({ receivedAt, error }),
  );
}

/** Refusing the types that a plain HTML form can send keeps other sites from calling functions with a user's cookies. */
function charsetOf(contentType: string | undefined): string | undefined {
  if (contentType === 'application/json') return undefined;
  if (!contentType || !/^\s*application\/(?:[\w.-]+\+)?json\s*(?:;|$)/i.test(contentType))
    throw unsupportedContentType(contentType);
  return /;\s*charset\s*=\s*"?([\w.:-]{1,40})/i.exec(contentType)?.[1]?.toLowerCase();
}

function decompress(bytes: Buffer, header: string | undefined, limit: number): MaybePromise<Buffer> {
  const encoding = header?.trim().toLowerCase();
  if (!encoding || encoding === 'identity') return bytes;
  const decompressor = DECOMPRESSORS.get(encoding);
  if (!decompressor) {
    const message = `Content-Encoding "${encoding.slice(0, 100)}" is not supported. Use gzip, deflate or br`;
    throw new ForrstError('INVALID_REQUEST', message, { status: 415 });
  }
  return decompressor(bytes, { maxOutputLength: limit }).catch((error: NodeJS.ErrnoException) => {
    throw error.code === 'ERR_BUFFER_TOO_LARGE'
      ? tooLarge(limit)
      : new ForrstError('PARSE_ERROR', `The body is not valid ${encoding} data`);
  });
}

function tooLarge(limit: number): ForrstError {
  return new ForrstError(
    'INVALID_REQUEST',
    `The request is too large: the limit is ${limit} bytes, after decompression`,
    {
      status: 413,
      details: { max_request_bytes: limit },
    },
  );
}
