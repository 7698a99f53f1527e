import { createForrstClient } from 'nestjs-forrst/client';
import { PROTOCOL } from 'nestjs-forrst/protocol';

export type HeaderValues = Record<string, string>;

export interface Reply {
  status: number;
  headers: Headers;
  /** Parsed, if it is JSON. */
  body: any;
}

export const STREAM = { urn: 'urn:forrst:ext:stream', options: { accept: true } };

export function envelope(name: string, args: object = {}, extensions: object[] = []) {
  return { protocol: PROTOCOL, id: 'call-1', call: { function: name, arguments: args }, extensions };
}

/** The payloads of the `data` events in the text of a stream. */
export function chunksOf(text: string): unknown[] {
  return [...text.matchAll(/^event: data\n(?:id: .*\n)?data: (.*)$/gm)].map(([, data]) => JSON.parse(data));
}

/** The ways to reach a method that is both the route `POST /a/b` and the function `a.b`. */
export function callers(url: string) {
  async function send(path: string, init: RequestInit): Promise<Reply> {
    const response = await fetch(url + path, { ...init, signal: AbortSignal.timeout(20_000) });
    const { status, headers } = response;
    return {
      status,
      headers,
      body: await (headers.get('content-type')?.includes('json') ? response.json() : response.text()),
    };
  }

  const post = (path: string, body: object, headers?: HeaderValues) =>
    send(path, {
      method: 'POST',
      body: JSON.stringify(body),
      headers: { 'content-type': 'application/json', ...headers },
    });
  const client = createForrstClient({ url: `${url}/forrst` });

  return {
    send,
    route: (name: string, args: object = {}, headers?: HeaderValues) =>
      post(`/${name.replace('.', '/')}`, args, headers),
    call: (name: string, args?: object, headers?: HeaderValues) => post('/forrst', envelope(name, args), headers),
    stream: (name: string, args?: object, headers?: HeaderValues) =>
      post('/forrst', envelope(name, args, [STREAM]), headers),
    /** Runs the function in the background, and gives its result. */
    async operation(name: string, args: Record<string, unknown> = {}, headers?: HeaderValues): Promise<any> {
      const operation = await client.start(name, args, { headers });
      if (!operation.id) throw new Error(`${name} did not become an operation`);
      return operation.result({ deadline: 20_000 });
    },
  };
}
