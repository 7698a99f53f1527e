import { EventEmitter } from 'node:events';

type HeaderValue = string | number | readonly string[];

/** Records what is written to it, through the methods of Express's response and Fastify's reply, and sends nothing. */
export class StandInResponse extends EventEmitter {
  statusCode = 200;
  body: unknown;
  sent = false;
  readonly locals: Record<string, unknown> = {};
  private readonly written = new Map<string, HeaderValue>();

  get raw(): this {
    return this;
  }

  get headersSent(): boolean {
    return this.sent;
  }

  status(statusCode: number): this {
    this.statusCode = statusCode;
    return this;
  }

  code(statusCode: number): this {
    return this.status(statusCode);
  }

  writeHead(statusCode: number, headers?: unknown): this {
    return this.status(statusCode).headers(typeof headers === 'object' ? (headers as Record<string, HeaderValue>) : {});
  }

  send(body?: unknown): this {
    this.body = body ?? this.body;
    this.sent = true;
    return this;
  }

  json(body?: unknown): this {
    return this.send(body);
  }

  jsonp(body?: unknown): this {
    return this.send(body);
  }

  end(body?: unknown): this {
    if (typeof body === 'string' || body instanceof Uint8Array) this.write(body);
    return this.send();
  }

  write(body: unknown): boolean {
    this.body = Buffer.concat([this.body ?? '', body].map((part) => Buffer.from(part as string)));
    return true;
  }

  sendStatus(statusCode: number): this {
    return this.status(statusCode).send();
  }

  setHeader(name: string, value: HeaderValue): this {
    this.written.set(name.toLowerCase(), value);
    return this;
  }

  header(name: string | Record<string, HeaderValue>, value: HeaderValue = ''): this {
    return typeof name === 'string' ? this.setHeader(name, value) : this.headers(name);
  }

  set(name: string | Record<string, HeaderValue>, value?: HeaderValue): this {
    return this.header(name, value);
  }

  append(name: string, value: HeaderValue): this {
    const earlier = this.getHeader(name);
    return this.setHeader(name, earlier === undefined ? value : [earlier, value].flat().map(String));
  }

  appendHeader(name: string, value: HeaderValue): this {
    return this.append(name, value);
  }

  headers(headers: Record<string, HeaderValue>): this {
    for (const [name, value] of Object.entries(headers)) this.setHeader(name, value);
    return this;
  }

  getHeader(name: string): HeaderValue | undefined {
    return this.written.get(name.toLowerCase());
  }

  get(name: string): HeaderValue | undefined {
    return this.getHeader(name);
  }

  getHeaders(): Record<string, HeaderValue> {
    return Object.fromEntries(this.written);
  }

  hasHeader(name: string): boolean {
    return this.written.has(name.toLowerCase());
  }

  removeHeader(name: string): void {
    this.written.delete(name.toLowerCase());
  }
}

// These have no meaning for an envelope, but a filter that was written for pages must not fail on them.
for (const name of [
  'type',
  'contentType',
  'vary',
  'cookie',
  'setCookie',
  'clearCookie',
  'redirect',
  'render',
  'view',
  'sendFile',
  'download',
  'flushHeaders',
  'hijack',
  'destroy',
]) {
  Object.defineProperty(StandInResponse.prototype, name, {
    value(this: StandInResponse) {
      return this;
    },
  });
}
