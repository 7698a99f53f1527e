import { EventSourceParserStream } from 'eventsource-parser/stream';
import { randomUUID } from 'node:crypto';

export const CANCEL = 'urn:cline:forrst:ext:cancellation:fn:cancel';

export interface CallOptions {
  id?: string;
  version?: string;
  context?: object;
  extensions?: object[];
  headers?: Record<string, string>;
  signal?: AbortSignal;
}

export interface Reply {
  status: number;
  headers: Headers;
  body: any;
  result: any;
  /** The first error, and its code. */
  error: any;
  code: string | undefined;
  /** The `data` of an extension's entry, by the last part of its URN. */
  data(name: string): any;
}

export interface EventStream {
  response: Response;
  /** Undefined at the end of the stream. */
  next(): Promise<{ event: string; data: any } | undefined>;
  rest(): Promise<{ event: string; data: any }[]>;
}

export type Caller = ReturnType<typeof caller>;

export const ext = (name: string, options?: unknown) => ({ urn: `urn:forrst:ext:${name}`, options });

export function envelope(
  name: string,
  args?: unknown,
  { id = randomUUID(), version, context, extensions }: CallOptions = {},
) {
  return {
    protocol: { name: 'forrst', version: '0.1.0' },
    id,
    call: { function: name, version, arguments: args },
    context,
    extensions,
  };
}

/** Speaks the protocol with bare `fetch`, so that tests of the server do not depend on the client. */
export function caller(url: string) {
  const send = (body: unknown, { headers, signal }: CallOptions) =>
    fetch(url, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...headers },
      body: typeof body === 'string' || body instanceof Uint8Array ? (body as string) : JSON.stringify(body),
      signal,
    });
  const post = async (body: unknown, options: CallOptions = {}) => toReply(await send(body, options));
  return {
    url,
    post,
    call: (name: string, args?: unknown, options: CallOptions = {}) => post(envelope(name, args, options), options),
    async stream(name: string, args?: unknown, options: CallOptions = {}) {
      const extensions = [ext('stream', { accept: true }), ...(options.extensions ?? [])];
      return toEventStream(await send(envelope(name, args, { ...options, extensions }), options));
    },
  };
}

async function toReply(response: Response): Promise<Reply> {
  const body: any = await response.json();
  const { status, headers } = response;
  const data = (name: string) => body.extensions?.find(({ urn }: { urn: string }) => urn.endsWith(`:${name}`))?.data;
  return { status, headers, body, result: body.result, error: body.errors?.[0], code: body.errors?.[0]?.code, data };
}

function toEventStream(response: Response): EventStream {
  let reader: ReadableStreamDefaultReader<{ event?: string; data: string }> | undefined;
  const next = async () => {
    reader ??= response
      .body!.pipeThrough(new TextDecoderStream())
      .pipeThrough(new EventSourceParserStream())
      .getReader();
    const { value } = await reader.read();
    return value && { event: value.event ?? 'message', data: JSON.parse(value.data) };
  };
  const rest = async () => {
    const events = [];
    for (let event = await next(); event; event = await next()) events.push(event);
    return events;
  };
  return { response, next, rest };
}
