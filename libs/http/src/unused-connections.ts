import type { Server, Socket } from 'node:net';

const SWEEP_INTERVAL = 50;

/**
 * Node's `server.close()` waits for connections that have never sent a request, and Node's `fetch` opens one after
 * each call that it aborts. Returns the function that, from shutdown on, closes them.
 */
export function trackUnusedConnections(server: Server): () => void {
  const sockets = new Set<Socket>();
  const track = (socket: Socket): void => {
    sockets.add(socket);
    socket.once('close', () => sockets.delete(socket));
  };
  server.on('connection', track).on('secureConnection', track);
  return () => {
    const sweeper = setInterval(() => {
      if (server.listening) return;
      for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy();
      if (sockets.size === 0) clearInterval(sweeper);
    }, SWEEP_INTERVAL).unref();
  };
}
