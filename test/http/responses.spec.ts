import { Module, Res, UnauthorizedException, UseGuards, type ExecutionContext } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import compression from 'compression';
import { Ctx, ForrstContext, ForrstFunction, ForrstModule, Streamable } from 'nestjs-forrst';
import { once } from 'node:events';
import { request } from 'node:http';
import { connect } from 'node:http2';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { envelope, ext, Latch, logs, PLATFORMS, probe, startApp } from '../support';

const setsCookie = {
  canActivate: (context: ExecutionContext) =>
    Boolean(context.switchToHttp().getResponse().header('set-cookie', ['a=1', 'b=2'])),
};

class Rows {
  @Streamable()
  @UseGuards(setsCookie)
  @ForrstFunction('rows.export')
  async *export(@Res({ passthrough: true }) response: any) {
    await nextTurn();
    response.header('x-total', '2');
    yield* [1, 2];
  }

  @Streamable()
  @ForrstFunction('rows.many')
  async *many() {
    for (let row = 0; row < 3000; row++) yield 'x'.repeat(1000);
  }

  @ForrstFunction('rows.wait')
  wait(@Ctx() ctx: ForrstContext) {
    return probe().run(ctx);
  }
}

describe.each(PLATFORMS)('the response on %s', (platform) => {
  it("of a stream has a guard's cookies, and a header that the method sets before its first chunk", async () => {
    const app = await startApp({ platform, providers: [Rows] });

    const stream = await app.stream('rows.export');

    expect(stream.response.headers.getSetCookie()).toEqual(['a=1', 'b=2']);
    expect(stream.response.headers.get('x-total')).toBe('2');
    expect((await stream.rest()).map(({ event }) => event)).toEqual(['data', 'data', 'done', 'complete']);
  });

  it('to a body that is too large, and never ends, has the CORS headers', async () => {
    const app = await startApp({ platform, providers: [Rows], configure: (nest) => nest.enableCors({ origin: true }) });
    const headers = { origin: 'https://a.example', 'content-type': 'application/json', 'content-length': 50_000_000 };

    const sent = request(app.url, { method: 'POST', headers }).on('error', () => undefined);
    sent.write('{');
    const [response] = await once(sent, 'response');
    sent.destroy();

    expect([response.statusCode, response.headers['access-control-allow-origin']]).toEqual([413, 'https://a.example']);
  });

  it('that middleware writes while the method runs stops the work, and is an envelope', async () => {
    let timeOut = () => {};
    const limitTime = (_request: unknown, response: any, next: () => void) => {
      timeOut = () => response.writeHead(503).end('Response timeout');
      next();
    };
    const app = await startApp({ platform, providers: [Rows], configure: (nest) => nest.use(limitTime) });
    const reply = app.call('rows.wait');
    await probe().started.opened;

    timeOut();

    await probe().stopped.opened;
    expect((await reply).error).toEqual({ code: 'UNAVAILABLE', message: 'Response timeout' });
  });

  it.each([
    ['a redirect', 302, 'Found'],
    ['an envelope of its own', 401, JSON.stringify({ protocol: {}, id: null, errors: [{ code: 'OWN' }] })],
  ])('that middleware writes stays as it is if it is %s', async (_what, status, body) => {
    const answer = (_request: unknown, response: any) => response.writeHead(status).end(body);
    const app = await startApp({ platform, providers: [Rows], configure: (nest) => nest.use(answer) });

    const response = await fetch(app.url, { method: 'POST', redirect: 'manual' });

    expect([response.status, await response.text()]).toEqual([status, body]);
  });
});

it('is an envelope for a refusal that compression has wrapped', async () => {
  const refuse = () => {
    throw new UnauthorizedException('x'.repeat(5000));
  };
  const app = await startApp({ providers: [Rows], configure: (nest) => nest.use(compression()).use(refuse) });

  const { status, body } = await app.call('rows.wait', {}, { id: 'mine' });

  expect([status, body.id, body.errors]).toEqual([401, 'mine', [{ code: 'UNAUTHORIZED', message: 'x'.repeat(5000) }]]);
});

describe('Fastify', () => {
  it('runs an async onSend hook for a stream, and loses no event meanwhile', async () => {
    const app = await startApp({
      platform: 'fastify',
      providers: [Rows],
      configure: (nest) =>
        nest
          .getHttpAdapter()
          .getInstance()
          .addHook('onSend', async (_request: unknown, reply: any) => {
            await nextTurn();
            reply.header('set-cookie', 'session=1');
          }),
    });

    const stream = await app.stream('rows.many');

    expect(stream.response.headers.getSetCookie()).toEqual(['session=1']);
    expect((await stream.rest()).filter(({ event }) => event === 'data')).toHaveLength(3000);
  });

  describe('on HTTP/2', () => {
    async function serve(hook?: (request: any, reply: any) => Promise<void>) {
      @Module({ imports: [ForrstModule.forRoot()], providers: [Rows] })
      class App {}
      const adapter = new FastifyAdapter({ http2: true });
      if (hook) adapter.getInstance().addHook('preHandler', hook);
      const nest = await NestFactory.create(App, adapter, { logger: false });
      await nest.listen(0, '127.0.0.1');
      const session = connect(await nest.getUrl());
      const call = (name: string, extensions?: object[]) =>
        session
          .request({ ':method': 'POST', ':path': '/forrst', 'content-type': 'application/json' })
          .end(JSON.stringify(envelope(name, {}, { extensions })));
      return { call, close: () => (session.destroy(), nest.close()) };
    }

    it('never starts work whose caller left during a hook', async () => {
      const [arrived, passed] = [new Latch(), new Latch()];
      const server = await serve(async (_request, reply) => {
        arrived.open();
        await once(reply.raw, 'close');
        passed.open();
      });
      const stream = server.call('rows.wait');
      await arrived.opened;

      stream.close();

      await passed.opened;
      await nextTurn();
      expect(probe().starts).toBe(0);
      await server.close();
    });

    it('stops work when its caller leaves, and streams to the end', async () => {
      const server = await serve();
      const waiting = server.call('rows.wait');
      await probe().started.opened;
      waiting.close();
      await probe().stopped.opened;

      const text = (
        await server
          .call('rows.many', [ext('stream', { accept: true })])
          .setEncoding('utf8')
          .toArray()
      ).join('');

      expect([text.match(/^event: data$/gm)?.length, text.includes('event: complete')]).toEqual([3000, true]);
      expect(logs.filter(({ level }) => level === 'error')).toEqual([]);
      await server.close();
    });
  });
});
