import type { ForrstRequest } from '../../core/src';
import { StandInResponse, type Dispatcher, type Reply } from '../../core/src/wiring';
import { MemoryChannel } from './memory-channel';

interface Caller {
  user: unknown;
  path: string;
}

/** Does what `fetch` and the HTTP transport do together. Aborting is a disconnect. */
export function dispatchRequest(dispatcher: Dispatcher, init: RequestInit, caller: Caller): Promise<Response> {
  return new Promise((resolve, reject) => {
    const { signal } = init;
    signal?.throwIfAborted();
    const envelope: unknown = JSON.parse(init.body as string);
    const response = new StandInResponse();
    const respond = (body: string | ReadableStream<Uint8Array>, status: number, own: Reply['headers']): void => {
      const set = Object.entries(response.getHeaders()).map(([name, value]) => [name, String(value)] as const);
      resolve(new Response(body, { status, headers: { ...Object.fromEntries(set), ...own } }));
    };
    let channel: MemoryChannel | undefined;
    const call = dispatcher
      .dispatch(envelope, {
        request: standInRequest(init, envelope, caller),
        response,
        receivedAt: performance.now(),
        eventChannel: (headers) =>
          (channel ??= new MemoryChannel((body) =>
            respond(body, 200, { ...headers(), 'content-type': 'text/event-stream' }),
          )),
      })
      .subscribe(({ status, headers, body }) => {
        if (channel?.isOpen) channel.complete(body);
        else respond(body, status, { ...headers, 'content-type': 'application/json' });
      });
    const disconnect = (): void => {
      call.unsubscribe();
      channel?.cut(signal?.reason);
      reject(signal?.reason as Error);
    };
    if (signal?.aborted) return disconnect();
    signal?.addEventListener('abort', disconnect);
    call.add(() => signal?.removeEventListener('abort', disconnect));
  });
}

/** Has the members that guards commonly read from Express's request and Fastify's. */
function standInRequest(init: RequestInit, body: unknown, { user, path }: Caller): ForrstRequest {
  const headers: Record<string, string> = { host: 'localhost', ...(init.headers as Record<string, string>) };
  const header = (name: string): string | undefined => headers[name.toLowerCase()];
  const ip = '127.0.0.1';
  const place = { method: 'POST', protocol: 'http', hostname: 'localhost', url: path, originalUrl: path, path };
  const request = { ...place, ip, ips: [], socket: { remoteAddress: ip }, query: {}, params: {}, body, user };
  return Object.assign(request, { headers, header, get: header });
}
