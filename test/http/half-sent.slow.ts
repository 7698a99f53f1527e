import { Controller, Module, Post, Req } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { ForrstModule } from 'nestjs-forrst';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import type { Server } from 'node:http';
import { connect as connectHttp2 } from 'node:http2';
import { connect, type AddressInfo, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { connect as connectTls } from 'node:tls';
import { captureLogs, Latch, PLATFORMS, until } from '../support';

const HOST = '127.0.0.1';
const NOT_STARTED = { code: 'UNAVAILABLE', details: { reason: 'shutdown', started: false } };
const head = (path: string, framing = 'content-length: 9') =>
  `POST ${path} HTTP/1.1\r\nhost: test\r\ncontent-type: application/json\r\n${framing}\r\n\r\n`;

let released = new Latch();
beforeEach(() => void (released = new Latch()));
beforeAll(captureLogs);

@Controller()
class Uploads {
  @Post('upload')
  async upload(@Req() { body }: { body: unknown }) {
    await released.opened;
    return body;
  }
}

@Module({ imports: [ForrstModule.forRoot({ drainTimeout: 0, gracePeriod: 100 })], controllers: [Uploads] })
class AppModule {}

async function serve(adapter?: object, options: object = {}) {
  const nest = await (adapter
    ? NestFactory.create(AppModule, adapter as never)
    : NestFactory.create(AppModule, options));
  await nest.listen(0, HOST);
  const server: Server = nest.getHttpServer();
  const { port } = server.address() as AddressInfo;

  /** A peer that has sent this much, and never hangs up by itself. */
  async function peer(text: string, ca?: Buffer) {
    const accepted = once(server, ca ? 'secureConnection' : 'connection');
    const address = { host: HOST, port, allowHalfOpen: true };
    const socket = ca ? connectTls({ ...address, ca }) : connect(address);
    let received = '';
    socket.on('data', (chunk) => (received += chunk)).on('error', () => undefined);
    socket.unref().write(text);
    const [far] = (await accepted) as [Socket];
    await until(() => far.bytesRead >= text.length);
    return { socket, dropped: new Promise((resolve) => far.on('close', resolve)), received: () => received };
  }
  return { nest, server, port, peer };
}

const errorIn = (response: string) => JSON.parse(response.split('\r\n\r\n')[1]!).errors[0];

describe.each(PLATFORMS)('shutdown on %s', (platform) => {
  const start = (https?: object) =>
    serve(platform === 'fastify' ? new FastifyAdapter(https && { https }) : undefined, { httpsOptions: https });

  it('ends although requests are half sent, and tells each call that it has not started', async () => {
    const { nest, peer } = await start();
    const calls = [
      await peer(head('/forrst')),
      await peer(`${head('/forrst')}{"a"`),
      await peer(`${head('/forrst', 'transfer-encoding: chunked')}1\r\n{\r\n`),
    ];
    await peer('POST /forrst HTTP/1.1\r\nhost: te');
    await peer('GET /none HTTP/1.1\r\nhost: test\r\n\r\nPOST /for');
    await peer(`${head('/upload')}{"a"`);
    await peer(`${head('/none')}{"a"`);

    await nest.close();

    for (const { received } of calls) expect(errorIn(await until(received))).toMatchObject(NOT_STARTED);
  });

  it('ends although a peer keeps sending', async () => {
    const { nest, peer } = await start();
    const peers = [await peer(head('/forrst', 'content-length: 99999')), await peer('POST /forrst HTTP/1.1\r\nx: ')];
    const drip = setInterval(() => peers.forEach(({ socket }) => socket.write('1')), 20);

    await nest.close().finally(() => clearInterval(drip));

    await Promise.all(peers.map(({ dropped }) => dropped));
  });

  it("leaves the application's own uploads, slow answers and upgraded connections alone", async () => {
    const { nest, server, peer } = await start();
    server.on('upgrade', (_request, socket: Socket) => socket.pipe(socket));
    const upgraded = await peer('GET / HTTP/1.1\r\nhost: test\r\nconnection: upgrade\r\nupgrade: echo\r\n\r\n');
    const slow = await peer(`${head('/upload')}{"a":"1"}`);
    const upload = await peer(`${head('/upload')}{"a"`);
    const [halfHeaders, stalled] = [await peer('POST /'), await peer(`${head('/upload')}{`)];

    const closed = nest.close();
    await halfHeaders.dropped;
    upload.socket.write(':"2"}');
    await stalled.dropped;
    released.open();
    upgraded.socket.end('still here');
    await closed;

    await until(() => slow.received().endsWith('{"a":"1"}') && upload.received().endsWith('{"a":"2"}'));
    expect(await until(upgraded.received)).toBe('still here');
  });

  it('does the same over TLS, and ends a half-made handshake', async () => {
    const directory = mkdtempSync(join(tmpdir(), 'forrst-tls-'));
    const files = [join(directory, 'key.pem'), join(directory, 'cert.pem')] as const;
    const request = `req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=test -addext subjectAltName=IP:${HOST}`;
    execFileSync('openssl', [...request.split(' '), '-keyout', files[0], '-out', files[1]], { stdio: 'ignore' });
    const [key, cert] = files.map((file) => readFileSync(file));
    rmSync(directory, { recursive: true });
    const { nest, peer } = await start({ key, cert });
    const [call, slow] = [await peer(`${head('/forrst')}{`, cert), await peer(`${head('/upload')}{"a":"1"}`, cert)];
    const handshake = await peer('\x16\x03');

    const closed = nest.close();
    await Promise.all([handshake.dropped, call.dropped]);
    released.open();
    await closed;

    expect(errorIn(await until(call.received))).toMatchObject(NOT_STARTED);
    await until(() => slow.received().endsWith('{"a":"1"}'));
  });
});

it('ends a half-sent call over HTTP/2', async () => {
  const { nest, server, port } = await serve(new FastifyAdapter({ http2: true }));
  const session = connectHttp2(`http://${HOST}:${port}`);
  const arrived = once(server, 'request');
  const stream = session.request({ ':method': 'POST', ':path': '/forrst', 'content-type': 'application/json' });
  stream.on('close', () => session.close()).write('{"a"');
  const answer = json(stream);
  await arrived;

  await nest.close();

  expect(await answer).toMatchObject({ errors: [NOT_STARTED] });
});
