import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Server, Socket } from 'node:net';
import { Server as TlsServer, TLSSocket } from 'node:tls';
import type { Handler } from './exchange';
import { carrierOf, responseOn, speaksHttp1 } from './socket-internals';

const SWEEP_INTERVAL = 50;
/** How long a peer has to finish sending, once the server has stopped listening. */
const LAST_WRITE_TIME = 1000;
/** An upload to one of the application's own routes may go on, unless it is silent for so long. */
const LONGEST_SILENCE = 3000;

/**
 * Node's `server.close()` waits for every connection that is not between two requests, and stops the timeouts that
 * would end them. This closes those on which only the peer is awaited.
 */
export class LingeringConnections {
  private readonly sockets = new Set<Socket>();
  private readonly http2Calls = new Set<ServerResponse>();
  private readonly uploads = new WeakMap<Socket, { bytesRead: number; since: number }>();

  constructor(
    private readonly server: Server,
    private readonly handler: Pick<Handler, 'isCall' | 'trapRefusals'>,
  ) {
    server.on('connection', (socket) => keepUntilClosed(this.sockets, socket));
    server.on('secureConnection', (socket: Socket) => {
      this.sockets.delete(carrierOf(socket));
      keepUntilClosed(this.sockets, socket);
    });
    server.once('session', () =>
      server.prependListener('request', (request: IncomingMessage, response: ServerResponse) => {
        if (request.httpVersionMajor === 2 && handler.isCall(request)) keepUntilClosed(this.http2Calls, response);
      }),
    );
  }

  /** Takes effect when the server stops listening. */
  drop(): void {
    let deadline: number | undefined;
    const sweeper = setInterval(() => {
      if (this.server.listening) return;
      const now = performance.now();
      const isLate = now >= (deadline ??= now + LAST_WRITE_TIME);
      for (const socket of this.sockets) {
        // Node's `fetch` opens a connection that it never uses after each call that it aborts.
        if (socket.bytesRead === 0) socket.destroy();
        else if (isLate) this.review(socket, now);
      }
      if (isLate) for (const response of this.http2Calls) this.endCall(response);
      if (this.sockets.size === 0) clearInterval(sweeper);
    }, SWEEP_INTERVAL).unref();
  }

  private review(socket: Socket, now: number): void {
    if (this.server instanceof TlsServer && !(socket instanceof TLSSocket)) return void socket.destroy();
    if (!speaksHttp1(socket)) return;
    const response = responseOn(socket);
    if (!response) socket.destroy();
    else if (this.handler.isCall(response.req)) this.endCall(response);
    else if (this.hasStalled(socket, response, now)) socket.destroy();
  }

  /** A call whose body is unfinished is told that it has not started, and is cut off at the next sweep. */
  private endCall(response: ServerResponse): void {
    if (response.writableEnded) return void response.destroy();
    if (hasArrived(response.req)) return;
    if (response.headersSent) return void response.destroy();
    this.handler.trapRefusals(response);
    response.statusCode = 503;
    response.end();
  }

  private hasStalled(socket: Socket, { req: request }: ServerResponse, now: number): boolean {
    const { bytesRead } = socket;
    const last = this.uploads.get(socket);
    // With input left unread, it is the application that is slow.
    const awaitsPeer = !hasArrived(request) && request.readableLength === 0;
    if (awaitsPeer && last?.bytesRead === bytesRead) return now - last.since >= LONGEST_SILENCE;
    this.uploads.set(socket, { bytesRead, since: now });
    return false;
  }
}

function hasArrived(request: IncomingMessage): boolean {
  return request.complete || request.readableEnded;
}

function keepUntilClosed<Item extends Socket | ServerResponse>(items: Set<Item>, item: Item): void {
  items.add(item);
  (item as NodeJS.EventEmitter).once('close', () => items.delete(item));
}
