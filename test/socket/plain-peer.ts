// The specification's framing, written apart from the library's.
import { on, once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { freshPath } from './places';

export function frame(message: unknown): Buffer {
  const payload = Buffer.isBuffer(message)
    ? message
    : Buffer.from(typeof message === 'string' ? message : JSON.stringify(message));
  const prefix = Buffer.alloc(4);
  prefix.writeUInt32BE(payload.length);
  return Buffer.concat([prefix, payload]);
}

const cleanups: (() => unknown)[] = [];
afterEach(() => cleanups.splice(0).forEach((cleanup) => cleanup()));

export function peerOn(socket: Socket) {
  cleanups.push(() => socket.destroy());
  socket.on('error', () => undefined);
  const chunks = on(socket, 'data', { close: ['close'] });
  let bytes = Buffer.alloc(0);
  /** Undefined once the connection has closed. */
  async function next(): Promise<any> {
    while (bytes.length < 4 || bytes.length < 4 + bytes.readUInt32BE()) {
      const { done, value } = await chunks.next().catch(() => ({ done: true, value: undefined }));
      if (done) return undefined;
      bytes = Buffer.concat([bytes, value![0]]);
    }
    const payload = bytes.subarray(4, 4 + bytes.readUInt32BE());
    bytes = bytes.subarray(4 + payload.length);
    return JSON.parse(payload.toString());
  }
  const send = (...messages: unknown[]) => void socket.write(Buffer.concat(messages.map(frame)));
  return { socket, next, send, ask: (message: unknown) => (send(message), next()) };
}

export type Peer = ReturnType<typeof peerOn>;

export const dial = (address: object) => peerOn(connect(address as { path: string }));

/** A server whose connections the test answers by hand. */
export async function listen(serve: (peer: Peer) => unknown, path = freshPath()) {
  const server = createServer((socket) => void serve(peerOn(socket)));
  cleanups.push(() => server.close());
  await once(server.listen(path), 'listening');
  return { path };
}
