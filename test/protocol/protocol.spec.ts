import { request } from 'node:http';
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { envelope, logs, PLATFORMS, useApp } from '../support';
import { CASES, expectReply, requestOf } from './read-cases';
import { Library, LIBRARY_OPTIONS } from './library';

describe.each(PLATFORMS)('the protocol on %s', (platform) => {
  const app = useApp({ platform, providers: [Library], options: LIBRARY_OPTIONS });

  describe.each(CASES)('%s', (_file, cases) => {
    it.each(cases)('$name', async (given) => {
      const { method = 'POST' } = given;
      const response = await fetch(app.url, {
        method,
        headers: { 'content-type': 'application/json', ...given.headers },
        body: method === 'GET' ? undefined : requestOf(given),
      });

      expectReply(given, response, await response.json());
    });
  });

  const args = { title: 'Café €5' };
  const text = JSON.stringify(envelope('books.echo', args), null, 2);
  const sized = (bytes: number) => JSON.stringify(envelope('books.echo')).padEnd(bytes);

  it.each<[string, Buffer, Record<string, string>?]>([
    ['with a byte-order mark and CRLF', Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}\r\n`)],
    ['as UTF-16 with a mark', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['as big-endian UTF-16 without one', Buffer.from(text, 'utf16le').swap16()],
    [
      'as windows-1252',
      Buffer.from(text.replace('€', '\x80'), 'latin1'),
      { 'content-type': 'application/json;charset=windows-1252' },
    ],
    ['with gzip', gzipSync(text), { 'content-encoding': 'gzip' }],
    ['with deflate', deflateSync(text), { 'content-encoding': 'deflate' }],
    ['with Brotli', brotliCompressSync(text), { 'content-encoding': 'br' }],
  ])('reads a request sent %s', async (_how, bytes, headers = {}) => {
    expect((await app.post(bytes, { headers })).result).toEqual(args);
  });

  it('takes a replacement character that was really sent', async () => {
    expect((await app.call('books.echo', { title: 'a\ufffdb' })).result).toEqual({ title: 'a\ufffdb' });
  });

  it.each<[string, Buffer]>([
    ['not valid UTF-8', Buffer.from(text, 'latin1')],
    ['utf-32', Buffer.from([...'{"a":1}'].flatMap((letter) => [letter.charCodeAt(0), 0, 0, 0]))],
    ['Content-Encoding: gzip', gzipSync(text)],
  ])('names the cause: %s', async (cause, bytes) => {
    expect((await app.post(bytes)).error.message).toContain(cause);
  });

  it('takes a body at the limit, and refuses one byte more, also after inflating', async () => {
    const refusal = {
      status: 413,
      body: { id: null },
      error: { code: 'INVALID_REQUEST', details: { max_request_bytes: 10_000 } },
    };

    expect((await app.post(sized(10_000))).status).toBe(200);
    expect(await app.post(sized(10_001))).toMatchObject(refusal);
    expect(await app.post(sized(5_000_000))).toMatchObject(refusal);
    expect(await app.post(gzipSync(sized(5_000_000)), { headers: { 'content-encoding': 'gzip' } })).toMatchObject(
      refusal,
    );
  });

  it('refuses an oversize body that never ends', async () => {
    const upload = request(app.url, { method: 'POST', headers: { 'content-type': 'application/json' } });
    upload.write(sized(20_000));
    const response: any = await new Promise((resolve, reject) => upload.on('response', resolve).on('error', reject));
    upload.destroy();

    expect([response.statusCode, response.headers.connection]).toEqual([413, 'close']);
  });

  it('limits nesting and the number of extensions', async () => {
    const nested = (levels: number) => JSON.parse(`${'{"a":'.repeat(levels)}1${'}'.repeat(levels)}`);
    const extensions = Array.from({ length: 33 }, (_, n) => ({ urn: `urn:example:${n}` }));

    expect((await app.call('books.echo', nested(62))).status).toBe(200);
    expect((await app.call('books.echo', nested(63))).error.details).toEqual({ max_depth: 64 });
    expect((await app.call('books.echo', {}, { extensions })).error.details).toEqual({ max_extensions: 32 });
  });

  it('logs what it masks', async () => {
    const reply = await app.call('errors.throw', { kind: 'plain' });

    expect(JSON.stringify(reply.body)).not.toContain('SELECT');
    expect(logs).toEqual([{ level: 'error', text: expect.stringContaining('Library.fail failed: SELECT secret') }]);
  });
});
