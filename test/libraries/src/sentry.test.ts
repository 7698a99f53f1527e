import { events, flush, transactions } from './support/sentry';
import { Injectable, ValidationPipe, type Provider } from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import { setTag } from '@sentry/nestjs';
import { SentryGlobalFilter, SentryModule } from '@sentry/nestjs/setup';
import { Args, AsyncOperation, ForrstFunction, ForrstModule } from 'nestjs-forrst';
import assert from 'node:assert/strict';
import { describe, it, type TestContext } from 'node:test';
import { forrst, SentryNames } from './recipes/sentry';
import { FaultyController } from './support/faulty.controller';
import { PLATFORMS, serve } from './support/serve';

@Injectable()
class TaggingService {
  @AsyncOperation()
  @ForrstFunction('shop.tag')
  tag(@Args('tag') tag: string) {
    setTag(tag, true);
    throw new TypeError('The tagged method broke');
  }
}

const reported = () => events.map(({ transaction, exception }) => [transaction, exception?.values?.at(-1)?.value]);

async function transactionOf({ contexts }: (typeof events)[number]) {
  return (await transactions.first(({ trace_id }) => trace_id === contexts?.trace?.trace_id)).name;
}

for (const platform of PLATFORMS) {
  async function start(t: TestContext, module = ForrstModule.forRoot(), ...providers: Provider[]) {
    await flush();
    events.length = 0;
    transactions.clear();
    return serve(t, platform, {
      imports: [SentryModule.forRoot(), module],
      controllers: [FaultyController],
      providers: [{ provide: APP_FILTER, useClass: SentryGlobalFilter }, ...providers],
      prepare: (app) => app.useGlobalPipes(new ValidationPipe()),
    });
  }

  describe(`Sentry on ${platform}`, () => {
    it("neither reports nor logs a caller's mistake", async (t) => {
      const { route, call, errors } = await start(t);
      for (const ask of [route, call]) {
        assert.equal((await ask('shop.join', { email: 'nobody' })).status, 400);
        assert.equal((await ask('shop.find')).status, 404);
      }
      assert.equal((await call('shop.refuse')).body.errors[0].code, 'CONFLICT');
      await flush();
      assert.deepEqual({ events: reported(), errors }, { events: [], errors: [] });
    });

    for (const way of ['route', 'call'] as const) {
      it(`reports and logs the crash of a ${way} once`, async (t) => {
        const server = await start(t);
        assert.equal((await server[way]('shop.crash')).status, 500);
        await flush();
        assert.deepEqual(reported(), [[way === 'route' ? 'POST /shop/crash' : 'POST /forrst', 'The method broke']]);
        assert.equal(server.errors.length, 1, server.errors.join('\n'));
        assert.match(server.errors[0], /The method broke/);
      });
    }

    describe('with the recipe', () => {
      for (const [name, message] of [
        ['shop.crash', 'The method broke'],
        ['shop.guarded', 'The guard broke'],
      ]) {
        it(`names the event and the transaction of ${name}, and leaves the route's alone`, async (t) => {
          const { route, call } = await start(t, forrst, SentryNames);
          const path = `POST /${name.replace('.', '/')}`;
          await call(name);
          await flush();
          await route(name);
          await flush();
          assert.deepEqual(reported(), [
            [name, message],
            [path, message],
          ]);
          assert.deepEqual(await Promise.all(events.map(transactionOf)), [name, path]);
        });
      }

      it('names the transactions of calls that succeed', async (t) => {
        const { call } = await start(t, forrst, SentryNames);
        await Promise.all([call('shop.join', { email: 'ada@example.com' }), call('shop.find')]);
        await flush();
        for (const expected of ['shop.join', 'shop.find']) await transactions.first(({ name }) => name === expected);
        assert(!transactions.items.some(({ name }) => name === 'POST /forrst'));
      });

      it('keeps the tags and the traces of operations apart', async (t) => {
        const { operation } = await start(t, forrst, SentryNames, TaggingService);
        for (const tag of ['a', 'b']) {
          await assert.rejects(operation('shop.tag', { tag }), { code: 'INTERNAL_ERROR' });
          await flush();
        }
        assert.deepEqual(
          events.map(({ tags }) => tags),
          [{ a: true }, { b: true }],
        );
        assert.equal(new Set(events.map(({ contexts }) => contexts?.trace?.trace_id)).size, 2);
      });

      it('names the crash of an operation, and no later event', async (t) => {
        const { operation, route, errors } = await start(t, forrst, SentryNames);
        await operation('shop.join', { email: 'ada@example.com' });
        await assert.rejects(operation('shop.crash'), { code: 'INTERNAL_ERROR' });
        await flush();
        await route('shop.guarded');
        await flush();
        assert.deepEqual(reported(), [
          ['shop.crash', 'The method broke'],
          ['POST /shop/guarded', 'The guard broke'],
        ]);
        assert.equal(await transactionOf(events[0]), 'shop.crash');
        assert.equal(errors.filter((entry) => entry.includes('The method broke')).length, 1);
      });
    });
  });
}
