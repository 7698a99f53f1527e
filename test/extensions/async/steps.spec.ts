import type { NestInterceptor } from '@nestjs/common';
import { APP_INTERCEPTOR } from '@nestjs/core';
import { ForrstRuntime, memoryBackend } from 'nestjs-forrst';
import { FakeForrstContext } from 'nestjs-forrst/testing';
import { inspect } from 'node:util';
import { retry } from 'rxjs';
import { Latch, probe, until } from '../../support';
import { unreliable } from '../../support/unreliable-backend';
import { asks, noted, script, startNode } from './trips';

describe('ctx.step', () => {
  it('gives the same JSON in a plain call, an operation, a rerun and the fake context', async () => {
    const seat = { row: 4n, since: new Date(0), gone: undefined };
    script.run = async (ctx, { waits }) => {
      const results = [await noted(ctx, 'hold', seat), await ctx.step('nothing', () => undefined)];
      if (waits) await ctx.suspend('Go?');
      return results.map((result) => inspect(result));
    };
    const texts = ["{ row: '4', since: '1970-01-01T00:00:00.000Z' }", 'null'];
    const backend = memoryBackend();
    const first = await startNode(backend);

    expect(await script.run(new FakeForrstContext(), {})).toEqual(texts);
    expect((await first.app.call('trips.book')).result).toEqual(texts);
    expect((await first.reaches(await first.start('trips.once'))).result).toEqual(texts);
    const id = await first.start('trips.book', { waits: true });
    await first.reaches(id, asks('Go?'));
    await first.close();
    const second = await startNode(backend);
    await second.resume(id);

    expect((await second.reaches(id)).result).toEqual(texts);
    expect(script.notes).toHaveLength(4);
  });

  it('runs again only the step that was cut off, and shows no result of a step', async () => {
    script.run = async (ctx) => {
      await Promise.all([noted(ctx, 'a', 'secret'), noted(ctx, 'b', 'secret')]);
      return ctx.step('slow', () => probe().run(ctx));
    };
    const backend = memoryBackend();
    const [first, front] = [await startNode(backend), await startNode(backend, { concurrency: 0 })];
    const id = await front.start('trips.book');
    await probe().started.opened;
    const shown = JSON.stringify([(await front.status(id)).result, (await front.list()).result]);

    await first.close();
    await startNode(backend);
    await until(() => probe().starts === 2);
    probe().finish('done');

    expect((await front.reaches(id)).result).toBe('done');
    expect(script.notes).toEqual(['a', 'b']);
    expect(shown).not.toContain('secret');
    await until(async () => (await backend.records('operation-journal').get(`${id}:0`)) === undefined);
  });

  it('keeps a step that ends in the grace period, and starts it on no other node meanwhile', async () => {
    const [aborted, release] = [new Latch(), new Latch()];
    script.run = (ctx) =>
      ctx.step('stubborn', async () => {
        script.notes.push('stubborn');
        ctx.signal.addEventListener('abort', () => aborted.open());
        await release.opened;
        return 'paid';
      });
    const backend = memoryBackend();
    const first = await startNode(backend, {}, { gracePeriod: 30_000 });
    const id = await first.start('trips.book');
    await until(() => script.notes.length);
    const second = await startNode(backend);

    const closed = first.close();
    await aborted.opened;
    expect((await second.status(id)).result.status).toBe('processing');
    release.open();
    await closed;

    expect((await second.reaches(id)).result).toBe('paid');
    expect(script.notes).toEqual(['stubborn']);
  });

  it('changes nodes between two steps once the drain has begun', async () => {
    script.run = async (ctx) => [await ctx.step('slow', () => probe().run(ctx)), await noted(ctx, 'next')];
    const backend = memoryBackend();
    const first = await startNode(backend, {}, { drainTimeout: 30_000 });
    const id = await first.start('trips.book');
    await probe().started.opened;

    const closed = first.close();
    await until(() => first.app.nest.get(ForrstRuntime).closing.aborted);
    probe().finish('first');
    await closed;
    expect(script.notes).toEqual([]);

    expect((await (await startNode(backend)).reaches(id)).result).toEqual(['first', 'next']);
    expect(probe().starts).toBe(1);
  });

  it('stores nothing of a step that throws, and refuses a name that is used twice', async () => {
    script.run = async (ctx) => {
      await ctx.step('flaky', () => Promise.reject(new Error('down'))).catch(() => script.notes.push('failed'));
      await ctx.suspend('Go?');
      return noted(ctx, 'flaky').catch((error) => error.message);
    };
    const backend = memoryBackend();
    const first = await startNode(backend);
    const id = await first.start('trips.book');
    await first.reaches(id, asks('Go?'));
    await first.close();
    const second = await startNode(backend);
    await second.resume(id);

    expect((await second.reaches(id)).result).toContain('The step "flaky" has already run');
    expect(script.notes).toEqual(['failed', 'failed']);
  });

  it('gives a method that an interceptor tries again the stored result, unchanged', async () => {
    script.run = async (ctx) => {
      const seats = (await noted(ctx, 'hold', ['4A'])) as string[];
      if (seats.push('changed') && script.notes.push('tried') < 3) throw new Error('Once more');
      return seats;
    };
    const retrying: NestInterceptor = { intercept: (_context, next) => next.handle().pipe(retry(1)) };
    const node = await startNode(undefined, {}, {}, [{ provide: APP_INTERCEPTOR, useValue: retrying }]);

    expect((await node.reaches(await node.start('trips.book'))).result).toEqual(['4A', 'changed']);
    expect(script.notes).toEqual(['hold', 'tried', 'tried']);
  });

  it('waits out an outage instead of losing a result', async () => {
    const link = unreliable(memoryBackend());
    script.run = async (ctx) => [await ctx.step('slow', () => probe().run(ctx)), await noted(ctx, 'next')];
    const node = await startNode(link.backend);
    const id = await node.start('trips.book');
    await probe().started.opened;

    link.cut();
    probe().finish('kept');
    await until(() => link.operations.filter((name) => name === 'operation-journal.swap').length > 1);
    expect(script.notes).toEqual([]);
    link.restore();

    expect((await node.reaches(id)).result).toEqual(['kept', 'next']);
  });

  it.each([
    [{ maxJournalEntries: 2 }, 'maxJournalEntries (2)', ['0', '1']],
    [{ maxJournalBytes: 800 }, 'maxJournalBytes (800)', ['0', '1', '2']],
  ])('fails clearly past %j', async (settings, setting, ran) => {
    script.run = async (ctx) => {
      for (const name of ['0', '1', '2', '3']) await noted(ctx, name, '€'.repeat(100));
    };
    const node = await startNode(undefined, settings);

    expect((await node.reaches(await node.start('trips.book'))).errors).toMatchObject([
      { message: `The step "2" would take the operation's journal past extensions.async.${setting}` },
    ]);
    expect(script.notes).toEqual(ran);
  });
});
