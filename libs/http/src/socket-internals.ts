// What Node does not publish about a server's sockets. Asking them at shutdown spares each request the bookkeeping.
import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

/** False for a socket that has been upgraded, as to a WebSocket, or that speaks HTTP/2. */
export function speaksHttp1(socket: Socket): boolean {
  return Boolean(Reflect.get(socket, 'parser'));
}

/** From the end of a request's headers until its response has been written out. */
export function responseOn(socket: Socket): ServerResponse | undefined {
  return (Reflect.get(socket, '_httpMessage') as ServerResponse | null | undefined) ?? undefined;
}

/** The TCP socket that carries a TLS socket. */
export function carrierOf(socket: Socket): Socket {
  return Reflect.get(socket, '_parent') as Socket;
}
