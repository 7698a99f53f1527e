import serverlessExpress from '@codegenie/serverless-express';
import { Body, Controller, NotFoundException } from '@nestjs/common';
import { ForrstFunction, ForrstModule, Streamable } from 'nestjs-forrst';
import assert from 'node:assert/strict';
import { describe, it, type TestContext } from 'node:test';
import { Both } from './support/both';
import { chunksOf, envelope, STREAM } from './support/callers';
import { createApp } from './support/serve';

const ROWS = Array.from({ length: 2000 }, (_, row) => ({ row, text: 'é'.repeat(100) }));
const headers = { 'content-type': 'application/json' };
const sourceIp = '127.0.0.1';

const EVENTS = {
  'REST API': (path: string, body: string) => ({
    httpMethod: 'POST',
    path,
    headers,
    body,
    requestContext: { stage: 'test', identity: { sourceIp } },
  }),
  'HTTP API': (rawPath: string, body: string) => ({
    version: '2.0',
    rawPath,
    rawQueryString: '',
    headers,
    body,
    requestContext: { http: { method: 'POST', path: rawPath, sourceIp } },
  }),
};

@Controller()
class ShopController {
  @Both('shop.greet')
  greet(@Body('name') name: string) {
    return { text: `Hello, ${name}` };
  }

  @Both('shop.find')
  find() {
    throw new NotFoundException('There is no such order');
  }

  @Streamable()
  @ForrstFunction('shop.export')
  async *export() {
    yield* ROWS;
  }
}

for (const [gateway, eventOf] of Object.entries(EVENTS)) {
  async function start(t: TestContext) {
    const { app } = await createApp('express', { imports: [ForrstModule.forRoot()], controllers: [ShopController] });
    t.after(() => app.close());
    await app.init();
    const handler = serverlessExpress({ app: app.getHttpAdapter().getInstance() });
    return (path: string, body: object): Promise<any> => handler(eventOf(path, JSON.stringify(body)), {}, () => {});
  }

  describe(`serverless-express behind a ${gateway}`, () => {
    it('answers a call', async (t) => {
      const invoke = await start(t);
      const expected = JSON.parse((await invoke('/shop/greet', { name: 'Zoë' })).body);
      assert.deepEqual(expected, { text: 'Hello, Zoë' });
      const { statusCode, body } = await invoke('/forrst', envelope('shop.greet', { name: 'Zoë' }));
      assert.deepEqual([statusCode, JSON.parse(body).result], [200, expected]);
    });

    it('answers with an error', async (t) => {
      const invoke = await start(t);
      const expected = await invoke('/shop/find', {});
      const { statusCode, body } = await invoke('/forrst', envelope('shop.find'));
      const [{ code, message }] = JSON.parse(body).errors;
      assert.deepEqual(
        [statusCode, code, message],
        [expected.statusCode, 'NOT_FOUND', JSON.parse(expected.body).message],
      );
    });

    it('gives the whole of a long stream as one body', { timeout: 20_000 }, async (t) => {
      const invoke = await start(t);
      const { statusCode, body } = await invoke('/forrst', envelope('shop.export', {}, [STREAM]));
      assert.equal(statusCode, 200);
      assert.deepEqual(chunksOf(body), ROWS);
      assert.match(body, /^event: done$[^]*^event: complete$/m);
    });
  });
}
