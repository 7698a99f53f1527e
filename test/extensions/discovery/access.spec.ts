import { Injectable, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ForrstDescriber, ForrstFunction, ForrstModule, Streamable } from 'nestjs-forrst';
import { asUser, HeaderUserGuard, startApp } from '../../support';
import { Bookshop, DESCRIBE, DISCOVER } from './bookshop';

const providers = [Bookshop];

describe('access to the description', () => {
  it("needs the module's guards and then `authorize`", async () => {
    const discovery = { authorize: async ({ user }: any) => user?.sub !== 'guest' };
    const app = await startApp({ providers, options: { guards: [HeaderUserGuard], extensions: { discovery } } });

    for (const urn of [DESCRIBE, DISCOVER]) {
      const replies = await Promise.all(['staff', 'guest', 'banned'].map((name) => app.call(urn, {}, asUser(name))));
      expect(replies.map(({ code }) => code)).toEqual([undefined, 'FORBIDDEN', 'FORBIDDEN']);
    }
  });

  it('can be switched off, leaving capabilities', async () => {
    const app = await startApp({ providers, options: { extensions: { discovery: { describe: false } } } });

    for (const urn of [DESCRIBE, DISCOVER]) expect((await app.call(urn)).code).toBe('FUNCTION_NOT_FOUND');
    const { functions } = (await app.call('urn:cline:forrst:fn:capabilities')).result;
    expect(functions).toContain('books.add');
    expect(functions).not.toContain('vault.open');
  });

  it('can be removed with capabilities, which leaves the describer', async () => {
    const app = await startApp({ providers, options: { extensions: { discovery: false } } });

    for (const urn of [DESCRIBE, DISCOVER, 'urn:cline:forrst:fn:capabilities'])
      expect((await app.call(urn)).code).toBe('FUNCTION_NOT_FOUND');
    expect(app.nest.get(ForrstDescriber).document().functions).toContainEqual(
      expect.objectContaining({ name: 'books.add' }),
    );
  });

  it('needs no port, and gives what a server would', async () => {
    @Module({ imports: [ForrstModule.forRoot()], providers })
    class AppModule {}
    const served = await startApp({ providers });
    const context = await NestFactory.createApplicationContext(AppModule, { logger: false, abortOnError: false });
    try {
      expect(context.get(ForrstDescriber).document()).toEqual((await served.call(DESCRIBE)).result);
      expect(context.get(ForrstDescriber).document('discovery')).toEqual((await served.call(DISCOVER)).result);
    } finally {
      await context.close();
    }
  });

  it('refuses to boot with a chunk that describes nothing', async () => {
    @Injectable()
    class Feed {
      @Streamable({ chunk: 'string' as never })
      @ForrstFunction('feed.read')
      read() {}
    }

    await expect(startApp({ providers: [Feed] })).rejects.toThrow(/Feed\.read.*expected a DTO class/s);
  });
});
