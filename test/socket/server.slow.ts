import { socketTransport } from 'nestjs-forrst/socket';
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { CANCEL, envelope, ext, probe, until } from '../support';
import { certify, freshPath } from './places';
import { dial, frame, peerOn } from './plain-peer';
import { clientOf, made, serve } from './service';

const protocol = { name: 'forrst', version: '0.1.0' };
const call = (id: string, name: string, args?: object, ...extensions: object[]) =>
  envelope(name, args, { id, extensions });
const streamed = ext('stream', { accept: true });
const refusal = (code: string, message: string, id: string | null = null) => ({
  id,
  errors: [{ code, message: expect.stringContaining(message) }],
});

/** Resolves with `read()` once round trips on another connection no longer change it. */
async function whenStill(address: object, read: () => number) {
  const other = dial(address);
  for (let before = -1; before !== read();) {
    before = read();
    for (let n = 0; n < 10; n++) await other.ask(call('e', 'work.echo'));
  }
  return read();
}

describe('a peer that knows only the specification', () => {
  it('gets envelopes and events, and nothing else until the end', async () => {
    const { address, close } = await serve({ heartbeat: 5 }, { extensions: { stream: { heartbeat: 5 } } });
    const peer = dial(address);
    const waiting = call('w', 'work.wait', {}, ext('deadline', { value: 100, unit: 'millisecond' }));

    peer.send(waiting, call('a', 'work.echo', { é: '😀' }));
    expect(await peer.next()).toEqual({ protocol, id: 'a', result: { é: '😀' } });
    expect(await peer.next()).toMatchObject({ protocol, id: 'w', errors: [{ code: 'DEADLINE_EXCEEDED' }] });
    expect(await peer.ask(call('s', 'work.count', { to: 1 }, streamed))).toEqual({
      id: 's',
      event: 'data',
      data: { n: 1 },
      cursor: '1',
    });
    expect(await peer.next()).toEqual({ id: 's', event: 'done', data: null });
    expect(await peer.next()).toMatchObject({ protocol, id: 's', result: { streamed: true } });
    await close();
    expect(await peer.next()).toBeUndefined();
  });

  it('is refused a bad request, and may go on', async () => {
    const peer = dial((await serve()).address);
    const withHeaders = (headers: unknown) => peer.ask({ ...call('h', 'peer.get'), headers });

    expect(await peer.ask('')).toMatchObject(refusal('PARSE_ERROR', 'empty'));
    expect(await peer.ask(Buffer.from('"é"', 'latin1'))).toMatchObject(refusal('PARSE_ERROR', 'UTF-8'));
    expect(await peer.ask({ control: 'ping' })).toMatchObject({ protocol, id: null });
    for (const headers of ['a', { a: 1 }, { 'a b': 'c' }, { a: 'b\r\nc: d' }, JSON.parse('{"__proto__":"a"}')])
      expect(await withHeaders(headers)).toMatchObject(refusal('INVALID_REQUEST', 'must be', 'h'));
    expect(await withHeaders({ a: '.'.repeat(20_000) })).toMatchObject(refusal('INVALID_REQUEST', 'too large', 'h'));
    expect((await withHeaders([])).result.headers).toEqual({});
    expect((await withHeaders({ 'X-Note': 'a' })).result.headers).toEqual({ 'x-note': 'a' });
  });

  it('is refused an oversize frame at its length, and loses the connection and its calls', async () => {
    const peer = dial((await serve({}, { limits: { maxRequestBytes: 1000 } })).address);
    expect((await peer.ask(JSON.stringify(call('a', 'work.echo')).padEnd(1000))).result).toEqual({});
    peer.send(call('w', 'work.wait'));
    await probe().started.opened;

    peer.socket.write(frame(Buffer.alloc(1001)).subarray(0, 4));

    expect(await peer.next()).toMatchObject(refusal('INVALID_REQUEST', 'the limit is 1000 bytes'));
    expect(await peer.next()).toBeUndefined();
    await probe().stopped.opened;
  });

  it('is refused a frame that it never ends', async () => {
    const { address } = await serve({ frameTimeout: 40 });
    const [idle, stalled, ended] = [dial(address), dial(address), dial(address)];

    stalled.socket.write(Buffer.from([0, 0]));
    ended.socket.end(frame('{}').subarray(0, 5));

    expect(await stalled.next()).toMatchObject(refusal('PARSE_ERROR', 'within 40 ms'));
    expect(await ended.next()).toMatchObject(refusal('PARSE_ERROR', 'cut off'));
    expect(await stalled.next()).toBeUndefined();
    expect((await idle.ask(call('a', 'work.echo'))).result).toEqual({});
  });

  it('that closes its side gets the replies that are ready, and its other calls stop', async () => {
    const peer = dial((await serve()).address);

    peer.send(call('w', 'work.wait'), call('a', 'work.echo'));
    peer.socket.end();

    expect((await peer.next()).id).toBe('a');
    await probe().stopped.opened;
  });

  it('has a bounded number of calls, with room for their cancels, and no id twice', async () => {
    const peer = dial((await serve({ maxCalls: 1 })).address);
    peer.send(call('w', 'work.wait', {}, ext('cancellation', { token: 't' })));

    expect(await peer.ask(call('w', 'work.echo'))).toMatchObject(refusal('INVALID_REQUEST', 'still running', 'w'));
    expect(await peer.ask(call('a', 'work.echo'))).toMatchObject(refusal('UNAVAILABLE', 'too many calls', 'a'));
    peer.send(call('c', CANCEL, { token: 't' }));
    expect([await peer.next(), await peer.next()]).toContainEqual(
      expect.objectContaining({ result: { cancelled: true, token: 't' } }),
    );
    expect((await peer.ask(call('w', 'work.echo'))).result).toEqual({});
  });

  it('that does not read pauses its stream, and has no more requests read', async () => {
    const { address } = await serve();
    const [reader, asker] = [dial(address), dial(address)];
    for (const { socket } of [reader, asker]) socket.pause();

    reader.send(call('s', 'work.count', { to: 500, size: 10_000 }, streamed));
    asker.send(...Array.from({ length: 20 }, (_, n) => call(String(n), 'work.large')));
    await until(() => made.chunks && made.replies);

    expect(await whenStill(address, () => made.chunks)).toBeLessThan(200);
    expect(made.replies).toBeLessThan(10);
    for (const { socket } of [reader, asker]) socket.resume();
    for (let n = 1; n <= 500; n++) expect((await reader.next()).data.n).toBe(n);
    for (let n = 0; n < 20; n++) expect((await asker.next()).id).toBe(String(n));
  });

  it('finds nothing that the call before it has put into the async context', async () => {
    const peer = dial((await serve()).address);

    peer.send(call('a', 'work.enter', { value: 'a' }), call('b', 'work.enter', { value: 'b' }));

    expect([(await peer.next()).result, (await peer.next()).result]).toEqual([null, null]);
  });

  it('does not hold up a shutdown by staying', async () => {
    const { address, close } = await serve();
    const peer = peerOn(connect({ path: address.path!, allowHalfOpen: true }));
    await peer.ask(call('a', 'work.echo'));

    await close();

    expect(existsSync(address.path!)).toBe(false);
  });
});

describe('a peer that has greeted', () => {
  async function greeted(address: object) {
    const peer = dial(address);
    const hello = await peer.ask({ ...call('hello', 'urn:cline:forrst:fn:ping'), socket: { version: 1 } });
    expect(hello).toMatchObject({ control: 'hello', max_calls: 1000, max_request_bytes: 1_048_576 });
    return peer;
  }

  it('is given up when it falls silent', async () => {
    const peer = await greeted((await serve({ heartbeat: 100 })).address);

    peer.send(call('w', 'work.wait'));

    await probe().stopped.opened;
    expect(await peer.next()).toBeUndefined();
  });

  it('learns that a call which crossed the shutdown has not run', async () => {
    const { address, close } = await serve();
    const peer = await greeted(address);

    const closed = close();

    expect(await peer.next()).toEqual({ control: 'leaving' });
    await until(() => !existsSync(address.path!));
    expect(await peer.ask(call('a', 'work.echo'))).toMatchObject({
      status: 503,
      envelope: { id: 'a', errors: [{ details: { reason: 'shutdown', started: false } }] },
    });
    peer.socket.end();
    await closed;
  });
});

describe('a Unix socket', () => {
  const modeOf = (path?: string) => statSync(path!).mode & 0o777;

  it('is open to its owner only, unless told otherwise', async () => {
    const mask = process.umask(0);
    try {
      expect(modeOf((await serve()).address.path)).toBe(0o600);
      expect(modeOf((await serve({ mode: 0o660 })).address.path)).toBe(0o660);
    } finally {
      expect(process.umask(mask)).toBe(0);
    }
  });

  it('takes the place of one that a killed process left', async () => {
    const path = freshPath();
    const script = `require('net').createServer().listen(process.argv[1], () => process.kill(process.pid, 'SIGKILL'))`;
    spawnSync(process.execPath, ['-e', script, path]);
    expect(statSync(path).isSocket()).toBe(true);

    await serve({ path });

    expect(await clientOf({ path }).call('work.echo')).toEqual({});
  });

  it('leaves a living server and an ordinary file alone', async () => {
    const { address } = await serve();
    const path = freshPath();
    writeFileSync(path, 'kept');

    await expect(serve(address)).rejects.toThrow(`Cannot listen on unix:${address.path}: another server is listening`);
    await expect(serve({ path })).rejects.toThrow('no socket');
    await expect(serve({ path: `${freshPath()}/a` })).rejects.toThrow('no such file or directory');

    expect(await clientOf(address).call('work.echo')).toEqual({});
    expect(readFileSync(path, 'utf8')).toBe('kept');
  });
});

describe('a port', () => {
  it('is on loopback, and stops the boot if it is taken', async () => {
    const { address } = await serve({ port: 0 });

    expect(address).toEqual({ host: '127.0.0.1', port: expect.any(Number) });
    await expect(serve(address)).rejects.toThrow(`Cannot listen on tcp://127.0.0.1:${address.port}: listen EADDRINUSE`);
  });

  it('with TLS checks both certificates, and shows guards that of the client', async () => {
    const [server, billing, stranger] = [certify(), certify('billing'), certify('stranger')];
    const { address, close } = await serve({ port: 0, tls: { ...server, ca: billing.cert, requestCert: true } });
    const ask = (tls?: object | boolean) => clientOf({ ...address, tls }).call('peer.get');

    expect(await ask({ ...billing, ca: server.cert })).toMatchObject({ secure: true, name: 'billing' });
    await expect(ask(true)).rejects.toMatchObject({ cause: { code: 'DEPTH_ZERO_SELF_SIGNED_CERT' } });
    await expect(ask({ ...stranger, ca: server.cert })).rejects.toThrow('could not be reached');
    await expect(ask()).rejects.toThrow('could not be reached');
    // One that never begins its handshake must not hold up the shutdown.
    await once(dial(address).socket, 'connect');
    await ask({ ...billing, ca: server.cert });
    await close();
  });
});

it.each<[unknown, string]>([
  [undefined, 'expected an object'],
  [{}, 'either "path" or "port"'],
  [{ path: 'a', port: 1 }, 'either "path" or "port"'],
  [{ port: '4000' }, '"port" must be a whole number'],
  [{ path: 'a'.repeat(300) }, '"path" must be a path of 1 to'],
  [{ path: '\0abstract' }, '"path" must be'],
  [{ port: 1, tls: {} }, '{ key, cert }'],
  [{ port: 1, mode: 0o600 }, '"mode" goes with "path"'],
  [{ path: 'a', mode: 660 }, 'in octal'],
  [{ path: 'a', maxCals: 1 }, 'unknown option "maxCals"'],
])('socketTransport refuses the options %j', (options, message) => {
  expect(() => socketTransport(options as any)).toThrow(message);
});
