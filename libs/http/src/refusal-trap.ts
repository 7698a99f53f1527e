import { HttpException } from '@nestjs/common';
import { STATUS_CODES, type OutgoingHttpHeaders, type ServerResponse } from 'node:http';
import { brotliDecompressSync, unzipSync } from 'node:zlib';
import { isJsonObject } from '../../protocol/src';
import { parseWrittenBody } from '../../support/src/written-body';
import { ByteStore } from '../../support/src/byte-store';

const TRAP = Symbol('ForrstRefusalTrap');
const MOST_BYTES = 64 * 1024;
const BODY_HEADERS = [
  'content-type',
  'content-length',
  'content-encoding',
  'content-disposition',
  'transfer-encoding',
  'etag',
];

type Method = (this: ServerResponse, ...parameters: unknown[]) => unknown;
type Trapped = Record<'writeHead' | 'write' | 'end', Method> & { [TRAP]?: RefusalTrap };

export interface RefusalListener {
  refused(error: Error, response: ServerResponse): void;
}

/**
 * Catches an error response that middleware, a guard or Nest's handler writes for a call, so that an envelope can go
 * out in its place. It lies beneath whatever middleware wraps around the response. Other statuses pass.
 */
export class RefusalTrap {
  /** Off while the endpoint itself writes. */
  isArmed = true;
  hasCaught = false;
  private readonly writeHead: Method;
  private readonly write: Method;
  private readonly end: Method;
  private caught: ByteStore | undefined;
  private size = 0;

  private constructor(
    private readonly response: ServerResponse,
    public listener: RefusalListener,
  ) {
    const trapped = response as unknown as Trapped;
    ({ writeHead: this.writeHead, write: this.write, end: this.end } = trapped);
    trapped[TRAP] = this;
    trapped.writeHead = trappedWriteHead;
    trapped.write = trappedWrite;
    trapped.end = trappedEnd;
  }

  /** A response gets one trap, and keeps its first listener. */
  static set(response: ServerResponse, listener: RefusalListener): RefusalTrap {
    return (response as unknown as Trapped)[TRAP] ?? new RefusalTrap(response, listener);
  }

  /** Answers in the place of what was caught. The wrappers above have seen the response end, so this goes beneath them. */
  answer(status: number, headers: OutgoingHttpHeaders, body: string): void {
    const { response } = this;
    for (const name of BODY_HEADERS) response.removeHeader(name);
    this.writeHead.call(response, status, { ...headers, 'content-length': Buffer.byteLength(body) });
    // Not `end(body)`, which in Fastify's `inject()` would come back through `write`.
    this.write.call(response, body);
    this.end.call(response);
  }

  onWriteHead(parameters: unknown[]): unknown {
    const { response } = this;
    const status = parameters[0] as number;
    if (!this.holds(status)) return this.writeHead.apply(response, parameters);
    if (this.hasCaught) return response;
    response.statusCode = status;
    const headers = parameters.find((item) => typeof item === 'object') ?? {};
    for (const [name, value] of pairsOf(headers)) if (value !== undefined) response.setHeader(name, value as string);
    return response;
  }

  onWrite(parameters: unknown[]): unknown {
    if (!this.holds(this.response.statusCode)) return this.write.apply(this.response, parameters);
    this.collect(parameters);
    return true;
  }

  onEnd(parameters: unknown[]): unknown {
    if (!this.holds(this.response.statusCode)) return this.end.apply(this.response, parameters);
    this.collect(parameters);
    if (!this.hasCaught) this.spring();
    return this.response;
  }

  private holds(status: number): boolean {
    return this.hasCaught || (this.isArmed && status >= 400 && !this.response.headersSent);
  }

  private collect(parameters: unknown[]): void {
    const [chunk] = parameters;
    const done = parameters.at(-1);
    if (typeof done === 'function') process.nextTick(done);
    if (typeof chunk !== 'string' && !(chunk instanceof Uint8Array)) return;
    this.size += Buffer.byteLength(chunk);
    if (this.size <= MOST_BYTES) (this.caught ??= new ByteStore(MOST_BYTES)).add(Buffer.from(chunk));
  }

  private spring(): void {
    const { response } = this;
    const written = this.caught?.take() ?? Buffer.alloc(0);
    const { statusCode: status } = response;
    const bytes = this.size <= MOST_BYTES && decode(written, response.getHeader('content-encoding'));
    const body = bytes ? parseWrittenBody(bytes) : undefined;
    this.hasCaught = true;
    // The application may have made an envelope itself.
    if (isJsonObject(body) && body.protocol !== undefined && Array.isArray(body.errors))
      return this.answer(status, { 'content-type': 'application/json; charset=utf-8' }, JSON.stringify(body));
    const message = STATUS_CODES[status] ?? 'Refused';
    this.listener.refused(Object.assign(new HttpException(body ?? message, status), { message }), response);
  }
}

/** Compression middleware lies above the trap. A body that cannot be read leaves the refusal with its status alone. */
function decode(bytes: Buffer, encoding: unknown): Buffer | undefined {
  if (encoding === undefined || encoding === 'identity') return bytes;
  try {
    return (encoding === 'br' ? brotliDecompressSync : unzipSync)(bytes, { maxOutputLength: MOST_BYTES });
  } catch {
    return undefined;
  }
}

function trappedWriteHead(this: ServerResponse, ...parameters: unknown[]): unknown {
  return trapOf(this).onWriteHead(parameters);
}

function trappedWrite(this: ServerResponse, ...parameters: unknown[]): unknown {
  return trapOf(this).onWrite(parameters);
}

function trappedEnd(this: ServerResponse, ...parameters: unknown[]): unknown {
  return trapOf(this).onEnd(parameters);
}

function trapOf(response: ServerResponse): RefusalTrap {
  return (response as unknown as Trapped)[TRAP] as RefusalTrap;
}

/** `writeHead` takes an object, a list of pairs, or a flat list of names and values. */
function pairsOf(headers: object): [string, unknown][] {
  if (!Array.isArray(headers)) return Object.entries(headers);
  if (Array.isArray(headers[0])) return headers as [string, unknown][];
  return (headers as string[]).flatMap((name, index): [string, unknown][] =>
    index % 2 ? [] : [[name, headers[index + 1]]],
  );
}
