import type { OutgoingHttpHeaders } from 'node:http';
import type { TransportHost } from '../../core/src';
import { MemoryChannel } from './memory-channel';

/** Does what `fetch` and the HTTP transport do together. Aborting is a disconnect. */
export function dispatchRequest(host: TransportHost, init: RequestInit, user: unknown): Promise<Response> {
  return new Promise((resolve, reject) => {
    const { signal } = init;
    signal?.throwIfAborted();
    const envelope: unknown = JSON.parse(init.body as string);
    const headers = { host: 'localhost', ...(init.headers as Record<string, string>) };
    const origin = host.originFor(envelope, { headers, ip: '127.0.0.1', user });
    const response = origin.response as { getHeaders(): OutgoingHttpHeaders };
    const respond = (body: string | ReadableStream<Uint8Array>, status: number, own: Record<string, string>): void => {
      const headers = new Headers(own);
      for (const [name, values] of Object.entries(response.getHeaders()))
        if (!Object.hasOwn(own, name)) for (const value of [values].flat()) headers.append(name, String(value));
      resolve(new Response(body, { status, headers }));
    };
    let channel: MemoryChannel | undefined;
    origin.eventChannel = (headers) =>
      (channel ??= new MemoryChannel((body) =>
        respond(body, 200, { ...headers(), 'content-type': 'text/event-stream' }),
      ));
    const disconnect = (): void => {
      channel?.cut(signal?.reason);
      reject(signal?.reason as Error);
      leave?.();
    };
    const leave = host.serve(envelope, origin, ({ status, headers, body }) => {
      signal?.removeEventListener('abort', disconnect);
      if (channel?.isOpen) channel.complete(body);
      else respond(body, status, { ...headers, 'content-type': 'application/json' });
    });
    if (signal?.aborted) disconnect();
    else if (leave) signal?.addEventListener('abort', disconnect);
  });
}
