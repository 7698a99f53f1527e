import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { CANCEL } from '../support';

export type Responder = (envelope: any, response: ServerResponse, request: IncomingMessage) => unknown;

const servers: ReturnType<typeof createServer>[] = [];
afterEach(() => servers.splice(0).forEach((server) => server.close().closeAllConnections()));

/** A loopback server for the current test. `seen` holds the envelopes that it has received. */
export async function serve(respond: Responder) {
  const seen: any[] = [];
  const server = createServer((request, response) => {
    void text(request).then((body) => {
      if (request.method !== 'POST') return response.end();
      seen.push(JSON.parse(body));
      return respond(seen.at(-1), response, request);
    });
  });
  servers.push(server);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/forrst`, seen };
}

export function answer(response: ServerResponse, id: unknown, members: object, status = 200, headers = {}) {
  response.writeHead(status, { 'content-type': 'application/json', ...headers });
  response.end(JSON.stringify({ protocol: { name: 'forrst', version: '0.1.0' }, id, result: null, ...members }));
}

export const frame = (event: string, data: unknown) => `event: ${event}\ndata: ${JSON.stringify(data)}\n\n`;

export const openStream = (response: ServerResponse) =>
  response.writeHead(200, { 'content-type': 'text/event-stream; charset=utf-8' });

/** A proxy that never tells its upstream that a caller has left. `hold` delays every request but the cancels. */
export async function stubbornProxy(upstream: string, hold?: Promise<unknown>) {
  const cancelStatuses: number[] = [];
  const proxy = await serve(async (envelope, response, request) => {
    const isCancel = envelope.call.function === CANCEL;
    if (!isCancel) await hold;
    const reply = await fetch(upstream, {
      method: 'POST',
      headers: { 'content-type': 'application/json', 'x-user': String(request.headers['x-user'] ?? '') },
      body: JSON.stringify(envelope),
    });
    if (isCancel) cancelStatuses.push(reply.status);
    response.writeHead(reply.status, { 'content-type': reply.headers.get('content-type')! });
    for await (const bytes of reply.body!) response.write(bytes);
    response.end();
  });
  return { ...proxy, cancelStatuses };
}
