import { Controller, Get, Module, type MiddlewareConsumer } from '@nestjs/common';
import { APP_GUARD, NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { ForrstModule } from 'nestjs-forrst';
import { ForrstExplorerModule } from 'nestjs-forrst/explorer';
import { caller, PLATFORMS, startApp, useApp } from '../support';

/** Follows the page's links as a browser would, and returns the path of the endpoint that it would call. */
async function endpointOf(url: string): Promise<string> {
  const reply = await fetch(url);
  expect([reply.status, reply.headers.get('content-type')]).toEqual([200, 'text/html; charset=utf-8']);
  const html = await reply.text();
  const types = [];
  for (const [, link] of html.matchAll(/(?:src|href)="(.*?)"/g)) {
    expect(link).toMatch(/^\.\//);
    const asset = await fetch(new URL(link!, url));
    expect((await asset.text()).length).toBeGreaterThan(100);
    types.push(asset.headers.get('content-type')?.split(';')[0]);
  }
  expect(types).toEqual(['image/svg+xml', 'text/css', 'text/javascript']);
  return new URL(/data-endpoint="(.*?)"/.exec(html)![1]!, url).pathname;
}

@Controller()
class FallbackController {
  @Get('*')
  anything() {
    return 'fallback';
  }
}

describe.each(PLATFORMS)('the explorer on %s', (platform) => {
  describe('with no options', () => {
    const app = useApp({ platform, imports: [ForrstExplorerModule] });

    it.each(['', '/', '?from=/'])('serves the page and its assets at /forrst/explorer%s', async (ending) => {
      expect(await endpointOf(`${app.origin}/forrst/explorer${ending}`)).toBe('/forrst');
    });

    it('allows nothing inline, nothing from elsewhere and no frame', async () => {
      const { headers } = await fetch(`${app.origin}/forrst/explorer`);
      const policy = headers.get('content-security-policy')!;
      expect(policy.split('; ')).toEqual(expect.arrayContaining(["default-src 'none'", "frame-ancestors 'none'"]));
      expect(policy).not.toMatch(/unsafe|\*|:/);
      expect(headers.get('x-content-type-options')).toBe('nosniff');
    });

    it('does not send an asset that the browser has', async () => {
      const url = `${app.origin}/forrst/explorer/explorer.js`;
      const etag = (await fetch(url)).headers.get('etag')!;
      const again = await fetch(url, { headers: { 'if-none-match': etag } });
      expect([again.status, await again.text()]).toEqual([304, '']);
      expect((await fetch(url, { headers: { 'if-none-match': '"older"' } })).status).toBe(200);
    });

    it('serves no other file', async () => {
      expect((await fetch(`${app.origin}/forrst/explorer/page.json`)).status).toBe(404);
    });
  });

  it.each([
    [undefined, '/api/v1/rpc/explorer'],
    ['docs/', '/api/v1/docs'],
    ['/rpc', '/api/v1/rpc'],
    ['/', '/api/v1'],
  ])('with the path %s, follows the global prefix and the endpoint', async (path, expected) => {
    const { origin } = await startApp({
      platform,
      options: { path: 'rpc' },
      imports: [ForrstExplorerModule.forRoot({ path })],
      configure: (nest) => nest.setGlobalPrefix('api/v1'),
    });
    const endpoint = await endpointOf(origin + expected);
    expect(endpoint).toBe('/api/v1/rpc');
    expect((await caller(origin + endpoint).call('urn:cline:forrst:fn:ping')).status).toBe(200);
  });

  it('can be the root page', async () => {
    const { origin } = await startApp({ platform, imports: [ForrstExplorerModule.forRoot({ path: '/' })] });
    expect(await endpointOf(origin)).toBe('/forrst');
  });

  it('is ahead of a wildcard controller and of a global guard, which still guards the description', async () => {
    const app = await startApp({
      platform,
      imports: [ForrstExplorerModule],
      controllers: [FallbackController],
      providers: [{ provide: APP_GUARD, useValue: { canActivate: () => false } }],
    });
    expect(await endpointOf(`${app.origin}/forrst/explorer`)).toBe('/forrst');
    expect((await app.call('urn:cline:forrst:fn:describe')).status).toBe(403);
  });

  it('is behind middleware', async () => {
    @Module({})
    class GateModule {
      configure(consumer: MiddlewareConsumer) {
        consumer
          .apply((_request: unknown, response: any) => response.writeHead(401).end())
          .forRoutes('forrst/explorer');
      }
    }
    const { origin } = await startApp({ platform, imports: [ForrstExplorerModule, GateModule] });
    for (const ending of ['', '/']) expect((await fetch(`${origin}/forrst/explorer${ending}`)).status).toBe(401);
  });

  it('serves nothing when it is not enabled', async () => {
    const explorer = ForrstExplorerModule.forRootAsync({ useFactory: async () => ({ enabled: false }) });
    const { origin } = await startApp({ platform, imports: [explorer] });
    expect((await fetch(`${origin}/forrst/explorer`)).status).toBe(404);
  });
});

describe('the setup of the explorer', () => {
  @Module({ imports: [ForrstModule.forRoot(), ForrstExplorerModule] })
  class AppModule {}

  it.each([
    [{ path: '/docs/:id' }, /option "path": expected a literal path/],
    [{ enabled: 'false' }, /option "enabled"/],
    [{ enable: false }, /"enable"/],
  ])('refuses the options %j', async (options: any, message) => {
    await expect(startApp({ imports: [ForrstExplorerModule.forRoot(options)] })).rejects.toThrow(message);
  });

  it('names the missing ForrstModule', async () => {
    await expect(startApp({ options: null, imports: [ForrstExplorerModule] })).rejects.toThrow(/Import ForrstModule/);
  });

  it('lets a worker without an HTTP server start', async () => {
    const starting = NestFactory.createApplicationContext(AppModule, { logger: false, abortOnError: false });
    await expect(starting.then((worker) => worker.close())).resolves.toBeUndefined();
  });

  it('works on a Fastify that ignores trailing slashes', async () => {
    const adapter = new FastifyAdapter({ routerOptions: { ignoreTrailingSlash: true } });
    const nest = await NestFactory.create(AppModule, adapter, { logger: false, abortOnError: false });
    try {
      await nest.listen(0, '127.0.0.1');
      expect(await endpointOf(`${await nest.getUrl()}/forrst/explorer/`)).toBe('/forrst');
    } finally {
      await nest.close();
    }
  });
});
