import { ForrstClientModule } from 'nestjs-forrst';
import { ForrstClient } from 'nestjs-forrst/client';
import { socketConnection } from 'nestjs-forrst/socket';
import { buildSync } from 'esbuild';
import { execFile } from 'node:child_process';
import { connect } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { useCommand } from '../cli/command';
import { Latch, probe, startApp, until } from '../support';
import { freshPath } from './places';
import { listen, type Peer } from './plain-peer';
import { clientOf, serve } from './service';

const protocol = { name: 'forrst', version: '0.1.0' };
const HELLO = { control: 'hello', heartbeat: 10_000, max_calls: 10, max_request_bytes: 10_000 };

/** Passes each connection on to the server that `target` names at the time. */
async function relay(target: () => object) {
  const peers: Peer[] = [];
  const address = await listen((peer) => {
    const onward = connect(target() as { path: string }).on('error', () => undefined);
    peer.socket.pipe(onward).pipe(peer.socket);
    peer.socket.on('close', () => onward.destroy());
    peers.push(peer);
  });
  return { address, peers };
}

describe('a socket connection', () => {
  it('carries many calls on one socket, and opens another only when that is full', async () => {
    const server = await serve({ maxCalls: 5 });
    const { address, peers } = await relay(() => server.address);
    const client = clientOf(address);
    const run = async (...names: string[]) => {
      const results = Promise.all(names.map((name) => client.call('work.wait', { name })));
      await Promise.all(names.map((name) => probe(name).started.opened));
      for (const name of names) probe(name).finish(name);
      expect(await results).toEqual(names);
    };

    await run(...'abcde');
    expect(peers).toHaveLength(1);
    await run(...'fghijklmnop');
    expect(peers).toHaveLength(3);
  });

  it('reports a server that has too many connections', async () => {
    const { address } = await serve({ maxConnections: 1 });
    await clientOf(address).call('work.echo');

    await expect(clientOf(address).call('work.echo')).rejects.toMatchObject({
      status: 503,
      details: { max_connections: 1 },
    });
  });

  it('fails the calls of a lost socket without repeating them, and resumes a stream on the next', async () => {
    const server = await serve();
    const { address, peers } = await relay(() => server.address);
    const client = clientOf(address, { retry: true });
    const outcome = client.call('work.wait').catch((error) => error);
    await probe().started.opened;

    const numbers = [];
    for await (const chunk of client.stream('work.count', { to: 100, size: 10_000 }))
      if (numbers.push((chunk as any).n) === 1) peers[0]!.socket.destroy();

    expect(numbers).toEqual(Array.from({ length: 100 }, (_, n) => n + 1));
    expect(await outcome).toMatchObject({ kind: 'network', message: expect.stringContaining('connection was lost') });
    expect([peers.length, probe().starts, probe().teardowns]).toEqual([2, 1, 1]);
  });

  it('fails a stream whose Observable runs away from its reader, and no other call', async () => {
    const client = clientOf((await serve()).address);
    const chunks = client.stream('work.feed')[Symbol.asyncIterator]();
    const first = chunks.next();
    await probe().started.opened;

    for (let n = 0; n < 100 && probe().teardowns === 0; n++) {
      probe().values.next('.'.repeat(100_000));
      await client.call('work.echo');
    }

    await first;
    await expect(until(async () => (await chunks.next()).done)).rejects.toThrow('too slow');
  });

  it("keeps the system's error, and connects once the server is back", async () => {
    const { address, close } = await serve({ port: 0 });
    const client = clientOf(address);
    await client.call('work.echo');
    await close();

    await expect(client.call('work.echo')).rejects.toMatchObject({ kind: 'network', cause: { code: 'ECONNREFUSED' } });
    await serve(address);
    expect(await client.call('work.echo')).toEqual({});
  });

  it('waits longer after each failure, and makes one attempt for all calls', async () => {
    const attempts: number[] = [];
    const client = clientOf(await listen(({ socket }) => (attempts.push(performance.now()), socket.destroy())));

    for (let n = 0; n < 4; n++) await Promise.allSettled([client.call('work.echo'), client.call('work.echo')]);

    expect(attempts).toHaveLength(4);
    expect(attempts[3]! - attempts[2]!).toBeGreaterThan(140);
  });

  it('takes new calls elsewhere when the server is leaving, and a cancel to where its call is', async () => {
    const [old, fresh] = [await serve({}, { drainTimeout: 15_000 }), await serve()];
    let target = old;
    const { address, peers } = await relay(() => target.address);
    const client = clientOf(address, { retry: true });
    const stop = new AbortController();
    const outcome = client.call('work.wait', {}, { signal: stop.signal, cancelMode: 'kill' }).catch((error) => error);
    await probe().started.opened;

    target = fresh;
    const closed = old.close();
    await until(async () => (await client.call('work.echo')) && peers.length === 2);
    stop.abort();

    expect(await outcome).toMatchObject({ response: { envelope: { errors: [{ code: 'CANCELLED' }] } } });
    await closed;
  });

  it('sends no call into a socket that was closed while this process was busy', async () => {
    const server = await serve();
    const { address, peers } = await relay(() => server.address);
    const client = clientOf(address);
    await client.call('work.echo');

    peers[0]!.socket.destroy();
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 120);

    expect(await client.call('work.echo')).toEqual({});
  });

  it('keeps a quiet call alive for many heartbeats', async () => {
    const client = clientOf((await serve({ heartbeat: 40 })).address);
    const extensions = { deadline: { value: 500, unit: 'millisecond' as const } };

    await expect(client.call('work.wait', {}, { extensions })).rejects.toMatchObject({ code: 'DEADLINE_EXCEEDED' });
  });

  it('gives up on a server that falls silent, or never speaks', async () => {
    const silent = await listen((peer) => peer.send({ ...HELLO, heartbeat: 10 }));
    const mute = await listen(() => undefined);

    await expect(clientOf(silent).call('work.echo')).rejects.toThrow('silent for 3 heartbeats of 10 ms');
    await expect(clientOf({ ...mute, connectTimeout: 30 }).call('work.echo')).rejects.toThrow('no answer within 30 ms');
  });

  it.each<[string, (peer: Peer) => unknown]>([
    ['no frame', ({ socket }) => socket.write('HTTP/1.1 400 Bad Request\r\n\r\n')],
    ['no JSON object', (peer) => peer.send('{')],
    ['not Forrst', (peer) => peer.send({ jsonrpc: '2.0' })],
  ])('names a reply that is %s', async (problem, answer) => {
    await expect(clientOf(await listen(answer)).call('work.echo')).rejects.toMatchObject({
      kind: 'bad-reply',
      message: expect.stringContaining(problem),
    });
  });

  it('sends only requests to a server that knows only the specification', async () => {
    const received: any[] = [];
    const waiting = new Latch();
    const address = await listen(async (peer) => {
      for (let request; (request = await peer.next());) {
        received.push(request);
        const { id, call } = request;
        if (call.function === 'work.wait') waiting.open();
        else if (call.function === 'work.echo') peer.send({ protocol, id, result: call.arguments });
        else peer.send({ protocol, id, result: null, errors: [{ code: 'FUNCTION_NOT_FOUND', message: 'No' }] });
      }
    });
    const client = clientOf(address, { cancellation: false });
    const subscription = client.observe('work.wait').subscribe();
    await waiting.opened;
    subscription.unsubscribe();

    expect(await client.request('work.echo', { a: 1 })).toMatchObject({ status: 200, result: { a: 1 } });
    await expect(client.call('work.lost')).rejects.toMatchObject({ response: { status: 404 } });
    expect(received).toMatchObject(Array(4).fill({ protocol, call: {} }));
  });

  it('works in ForrstClientModule', async () => {
    const connection = socketConnection((await serve()).address);
    const app = await startApp({ imports: [ForrstClientModule.register({ connection })] });

    expect(await app.nest.get<ForrstClient>(ForrstClient).call('work.echo', { a: 1 })).toEqual({ a: 1 });
  });

  it('loads no Nest, and keeps a process alive for a call but not after it', async () => {
    const { address } = await serve();
    const outfile = freshPath();
    const contents = `
      import { createForrstClient } from './client/src';
      import { socketConnection } from './socket/src';
      const client = createForrstClient({ connection: socketConnection(${JSON.stringify(address)}) });
      const extensions = { deadline: { value: 100, unit: 'millisecond' } };
      client.call('work.echo').then(() => client.call('work.wait', {}, { extensions })).catch((e) => console.log(e.code));`;
    const stdin = { contents, resolveDir: join(__dirname, '../../libs') };
    const { metafile } = buildSync({ stdin, outfile, bundle: true, platform: 'node', metafile: true });

    expect(Object.keys(metafile.inputs).filter((path) => /@nestjs|libs\/core/.test(path))).toEqual([]);
    expect((await promisify(execFile)(process.execPath, [outfile], { timeout: 15_000 })).stdout).toBe(
      'DEADLINE_EXCEEDED\n',
    );
  });
});

describe('the forrst command', () => {
  const forrst = useCommand();

  it('takes unix: and tcp: addresses', async () => {
    const [unix, tcp] = [await serve(), await serve({ port: 0 })];

    const [listed, called, missing, portless] = await Promise.all([
      forrst.run('list', `unix:${unix.address.path}`),
      forrst.run('call', `tcp://127.0.0.1:${tcp.address.port}`, 'peer.get', '-H', 'X-Note: a'),
      forrst.run('call', `unix://${freshPath()}`, 'work.echo'),
      forrst.run('list', 'tcp:localhost'),
    ]);

    expect(listed).toMatchObject({ code: 0, stdout: expect.stringContaining('work.echo') });
    expect(JSON.parse(called.stdout).headers).toEqual({ 'x-note': 'a' });
    expect(missing).toMatchObject({ code: 3, stderr: expect.stringMatching(/unix:\/.*ENOENT/) });
    expect(portless).toMatchObject({ code: 2, stderr: expect.stringContaining('a host and a port') });
  });
});

it('the sample serves a socket at SOCKET_PATH', async () => {
  const path = (process.env.SOCKET_PATH = freshPath());
  const { AppModule } = jest.requireActual('../../apps/sample/src/app.module');
  delete process.env.SOCKET_PATH;
  await startApp({ options: null, imports: [AppModule] });
  const items = [{ sku: 'tea', quantity: 2 }];

  expect(await clientOf({ path }).call('orders.create', { email: 'a@example.com', items })).toMatchObject({ items });
});
