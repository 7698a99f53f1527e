import { Controller, Post } from '@nestjs/common';
import { ForrstExplorerModule } from 'nestjs-forrst/explorer';
import { ForrstOpenApiModule } from 'nestjs-forrst/openapi';
import { gzipSync } from 'node:zlib';
import { PLATFORMS, probe, startApp, useApp } from '../support';
import { get, post, ran, Shop, shop } from './shop';

const CREATE = '/forrst/orders.create';

@Controller('forrst')
class Neighbour {
  @Post('upload.csv')
  upload() {
    return { own: true };
  }
}

describe.each(PLATFORMS)('plain routes on %s', (platform) => {
  const app = useApp({
    platform,
    providers: [Shop],
    controllers: [Neighbour],
    imports: [ForrstOpenApiModule.forRoot(), ForrstExplorerModule.forRoot()],
    options: { limits: { maxRequestBytes: 200_000 }, statusCodes: { FUNCTION_NOT_FOUND: 200 } },
  });

  it('take the arguments and give the result', async () => {
    expect(await post(app, CREATE, { count: 2 })).toMatchObject({ status: 200, body: { id: 1, count: 2 } });
    expect((await post(app, `${CREATE}/?version=1.0.0`, '')).body).toBe('old');
    expect((await post(app, '/forrst/urn%3Acline%3Aforrst%3Afn%3Aping', {})).body.status).toBe('healthy');
    expect((await post(app, CREATE, gzipSync('{"count":3}'), { 'content-encoding': 'gzip' })).body.count).toBe(3);
  });

  it('give errors alone, with pointers into the body', async () => {
    expect((await post(app, CREATE, { count: 1, note: { text: 1 } })).body).toEqual({
      errors: [expect.objectContaining({ code: 'INVALID_ARGUMENTS', source: { pointer: '/note/text' } })],
    });
    expect(await post(app, CREATE, { count: 10 })).toMatchObject({
      status: 409,
      body: { errors: [{ code: 'SOLD_OUT', details: { left: 9 } }] },
    });
  });

  it.each([
    [CREATE, '{"count":', 400, 'PARSE_ERROR', /JSON/],
    [CREATE, '[1]', 400, 'INVALID_REQUEST', /^The body must be an object/],
    [CREATE, '{"__proto__":{}}', 400, 'INVALID_REQUEST', /__proto__/],
    [CREATE, `${'{"a":'.repeat(20_000)}1${'}'.repeat(20_000)}`, 400, 'INVALID_REQUEST', /too deep/],
    [`${CREATE}?version=2`, '{}', 400, 'INVALID_REQUEST', /^\?version must be/],
    [`${CREATE}?version=1.0.0&version=2.0.0`, '{}', 400, 'INVALID_REQUEST', /^\?version must be/],
    [`${CREATE}?version=3.0.0`, '{}', 404, 'VERSION_NOT_FOUND', /3\.0\.0/],
    ['/forrst/orders.lose', '{}', 404, 'FUNCTION_NOT_FOUND', /orders\.lose/],
    ['/forrst/orders.pay?version=1.0.0-beta.1', '{}', 400, 'INVALID_ARGUMENTS', /Idempotency-Key header/],
    ['/forrst/orders.watch', '{}', 400, expect.any(String), /stream/],
  ])('refuse bad request %#, to %s', async (path, body, status, code, message) => {
    expect(await post(app, path, body)).toMatchObject({
      status,
      body: { errors: [{ code, message: expect.stringMatching(message) }] },
    });
  });

  it("have the endpoint's limit on the body, and not that of Nest's parser", async () => {
    const sized = (length: number) => JSON.stringify({ count: 1, note: { text: 'x'.repeat(length) } });

    expect((await post(app, CREATE, sized(150_000))).status).toBe(200);
    expect(await post(app, CREATE, sized(200_000))).toMatchObject({ status: 413, code: 'INVALID_REQUEST' });
    expect((await post(app, CREATE, gzipSync(sized(200_000)), { 'content-encoding': 'gzip' })).status).toBe(413);
  });

  it('run nothing that a page of another site can send', async () => {
    for (const type of ['text/plain', 'application/x-www-form-urlencoded', 'multipart/form-data; boundary=a'])
      expect((await post(app, CREATE, { count: 1 }, { 'content-type': type })).status).toBe(415);
    expect((await fetch(`${app.origin}${CREATE}?version=1.0.0`, { method: 'POST' })).status).toBe(415);
    expect((await get(app, `${CREATE}?version=1.0.0`)).status).toBe(404);
    expect(ran).toEqual([]);
  });

  it('run once for an Idempotency-Key, with or without quotes', async () => {
    const first = await post(app, CREATE, { count: 1 }, { 'idempotency-key': 'k1' });

    expect((await post(app, CREATE, { count: 1 }, { 'idempotency-key': '"k1"' })).body).toEqual(first.body);
    expect((await post(app, CREATE, { count: 2 }, { 'idempotency-key': 'k1' })).code).toBe('IDEMPOTENCY_CONFLICT');
    expect((await post(app, CREATE, { count: 1 }, { 'idempotency-key': '' })).status).toBe(400);
    expect(ran).toEqual(['create']);
  });

  it("join the caller's trace", async () => {
    const traceId = 'ab'.repeat(16);

    expect(
      (await post(app, '/forrst/orders.trace', {}, { traceparent: `00-${traceId}-${'c'.repeat(16)}-01` })).body,
    ).toBe(traceId);
  });

  it('stop the work when the caller hangs up', async () => {
    const caller = new AbortController();
    const reply = post(app, '/forrst/orders.wait', {}, {}, { signal: caller.signal }).catch(() => undefined);
    const ctx = await probe().started.opened;
    caller.abort();

    await Promise.all([reply, probe().stopped.opened]);
    expect(ctx.signal.aborted).toBe(true);
  });

  it('leave the endpoint and its neighbours alone', async () => {
    expect((await app.call('orders.create', { count: 0 })).body.errors[0].source.pointer).toBe('/call/arguments/count');
    expect((await post(app, '/forrst/upload.csv')).body).toEqual({ own: true });
    expect((await get(app, '/forrst/explorer')).status).toBe(200);
  });

  it.each([
    ['api', 'rpc', '/api/rpc'],
    [':tenant', 'forrst', '/acme/forrst'],
    ['', '/', ''],
  ])('follow the prefix "%s" and the path "%s"', async (prefix, path, served) => {
    const moved = await startApp({
      ...shop,
      platform,
      options: { path },
      configure: (nest) => nest.setGlobalPrefix(prefix),
    });

    expect((await post(moved, `${served}/orders.create`)).status).toBe(200);
    expect((await get(moved, `${served}/openapi.json`)).body.paths).toHaveProperty([`${served}/orders.create`]);
    expect((await post(moved, CREATE)).status).toBe(404);
  });

  it('are not there unless the module is imported', async () => {
    const plain = await startApp({ platform, providers: [Shop] });

    expect([(await post(plain, CREATE)).status, (await get(plain, '/forrst/openapi.json')).status]).toEqual([404, 404]);
  });
});

it('says what is missing or wrong at boot', async () => {
  await expect(startApp({ ...shop, options: null })).rejects.toThrow('Import ForrstModule.forRoot() too');
  await expect(startApp({ imports: [ForrstOpenApiModule.forRoot({ path: 'a' } as object)] })).rejects.toThrow(/path/);
});
