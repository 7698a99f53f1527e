import { standInRequest, StandInResponse, type Dispatcher, type Reply } from '../../core/src/wiring';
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
      const headers = new Headers(own);
      for (const [name, values] of Object.entries(response.getHeaders()))
        if (!Object.hasOwn(own, name)) for (const value of [values].flat()) headers.append(name, String(value));
      resolve(new Response(body, { status, headers }));
    };
    let channel: MemoryChannel | undefined;
    const call = dispatcher
      .dispatch(envelope, {
        request: standInRequest({
          ...caller,
          body: envelope,
          response,
          ip: '127.0.0.1',
          headers: { host: 'localhost', ...(init.headers as Record<string, string>) },
        }),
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
