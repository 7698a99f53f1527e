import { createForrstClient, type ForrstClient } from 'nestjs-forrst/client';
import { httpConnection } from 'nestjs-forrst/node';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { json } from 'node:stream/consumers';
import { brotliCompressSync, gzipSync } from 'node:zlib';

type Handler = (response: ServerResponse, reply: (result: unknown) => string, request: IncomingMessage) => unknown;

const servers: Server[] = [];
afterEach(() => servers.splice(0).forEach((server) => server.close().closeAllConnections()));

async function serve(handle: Handler) {
  const seen: IncomingMessage[] = [];
  const sockets = new Set<Socket>();
  const server = createServer((request, response) => {
    seen.push(request);
    void json(request).then(({ id, protocol }: any) =>
      handle(response, (result) => JSON.stringify({ protocol, id, result }), request),
    );
  }).on('connection', (socket) => sockets.add(socket));
  servers.push(server);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/forrst`, seen, sockets };
}

const headers = { 'X-Api-Key': 'sécret' };
const CLIENTS: [string, (url: string) => ForrstClient][] = [
  ['fetch', (url) => createForrstClient({ url, headers, retry: false })],
  ['the pool', (url) => createForrstClient({ connection: httpConnection({ url }), headers, retry: false })],
];

describe.each(CLIENTS)('by %s, a client', (_name, clientOf) => {
  it.each([301, 302, 303])('names a %i, and does not follow it', async (status) => {
    const { url, seen } = await serve((response) => response.writeHead(status, { location: '/new?key=k' }).end());

    await expect(clientOf(url).call('a.b')).rejects.toMatchObject({
      message: `Call of a.b: the server redirects with HTTP ${status} to ${new URL('/new', url).href}. Give the client the endpoint's own address`,
      retryable: false,
    });
    expect(seen).toHaveLength(1);
  });

  it.each([302, 307])('takes no credential to another origin on a %i', async (status) => {
    const other = await serve((response, reply) => response.end(reply(1)));
    const { url } = await serve((response) => response.writeHead(status, { location: other.url }).end());

    await expect(clientOf(url).call('a.b')).rejects.toThrow(`to ${other.url}.`);
    expect(other.seen).toEqual([]);
  });

  it.each([307, 308])('follows a %i within the origin, but not for ever', async (status) => {
    const { url } = await serve((response, reply, request) =>
      request.url === '/new'
        ? response.end(reply([request.method, request.headers['x-api-key']]))
        : response.writeHead(status, { location: request.url === '/forrst' ? '/new' : '/loop' }).end(),
    );

    expect(await clientOf(url).call('a.b')).toEqual(['POST', 'sécret']);
    await expect(clientOf(`${url}/loop`).call('a.b')).rejects.toThrow('redirects too many times');
  });

  it.each([
    ['gzip', gzipSync],
    ['br', brotliCompressSync],
  ])('reads a reply in %s, and its headers', async (encoding, compress) => {
    const { url } = await serve((response, reply) =>
      response.writeHead(200, { 'content-encoding': encoding, 'set-cookie': ['a=1', 'b=2'] }).end(compress(reply('€'))),
    );

    const copy = { ...(await clientOf(url).request('a.b')) };

    expect([copy.result, copy.headers.getSetCookie()]).toEqual(['€', ['a=1', 'b=2']]);
  });

  it('tells a reply that is cut from one that never came, and repeats neither', async () => {
    const { url, seen } = await serve((response, _reply, request) =>
      seen.length === 1 ? request.socket.destroy() : response.writeHead(200).write('{', () => response.destroy()),
    );

    await expect(clientOf(url).call('a.b')).rejects.toMatchObject({ kind: 'network' });
    await expect(clientOf(url).call('a.b')).rejects.toMatchObject({ kind: 'cut', status: 200 });
    expect(seen).toHaveLength(2);
  });
});

describe('httpConnection', () => {
  const pooled = CLIENTS[1]![1];

  it('uses one connection for calls in a row, without fetch', async () => {
    const { url, sockets, seen } = await serve((response, reply) => response.end(reply(1)));
    const client = pooled(url);
    for (let call = 0; call < 3; call++) await client.call('a.b');

    expect(sockets.size).toBe(1);
    expect(seen[0]!.headers).not.toHaveProperty('sec-fetch-mode');
  });

  it('fails no call on a connection that the server has closed while it was idle', async () => {
    const { url, sockets, seen } = await serve((response, reply) => response.end(reply(1)));
    const client = pooled(url);

    for (let call = 0; call < 20; call++) {
      expect(await client.call('a.b')).toBe(1);
      for (const socket of sockets)
        if (call % 2 === 0 || socket.destroyed) socket.destroy();
        else socket.resetAndDestroy();
    }
    expect(seen).toHaveLength(20);
  });

  it('steps aside for a global fetch that the application has replaced, for as long as it has', async () => {
    const { url, seen } = await serve((response, reply) => response.end(reply('real')));
    const client = pooled(url);
    const mock = jest.spyOn(globalThis, 'fetch').mockRejectedValue(new Error('mocked'));

    await expect(client.call('a.b').finally(() => mock.mockRestore())).rejects.toThrow('mocked');
    expect([await client.call('a.b'), seen.length]).toEqual(['real', 1]);
  });

  it('refuses a bad address, and a client refuses two ways at once', () => {
    const url = 'http://localhost/forrst';

    expect(() => httpConnection({ url: 'http://ann:pw@localhost' })).toThrow('without credentials');
    expect(() => httpConnection({ url, tls: {} })).toThrow('needs an https URL');
    expect(() => createForrstClient({ url, connection: httpConnection({ url }) })).toThrow('Give one or the other');
  });
});
