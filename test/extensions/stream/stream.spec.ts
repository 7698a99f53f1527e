import { Catch, ClassSerializerInterceptor, UseInterceptors, type ArgumentsHost, type Provider } from '@nestjs/common';
import { APP_FILTER, APP_GUARD } from '@nestjs/core';
import { Exclude } from 'class-transformer';
import compression from 'compression';
import { Args, ForrstError, ForrstFunction, Streamable, type ForrstContext } from 'nestjs-forrst';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { concat, concatMap, of, throwError } from 'rxjs';
import { z } from 'zod';
import { asUser, CANCEL, ext, HeaderUserGuard, logs, PLATFORMS, probe, startApp, until, useApp } from '../../support';

class Row {
  @Exclude() secret = 'hidden';
  constructor(readonly n: number) {}
}

@Catch()
class PageFilter {
  catch(error: unknown, host: ArgumentsHost) {
    if (!(error instanceof ForrstError)) host.switchToHttp().getResponse().status(409).send({ message: 'Filtered' });
  }
}

let produced = 0;
const KILOBYTE = 'x'.repeat(1024);

@Streamable()
class Feeds {
  @ForrstFunction('feed.live')
  live(_args: unknown, ctx: ForrstContext) {
    return probe().run(ctx);
  }

  @UseInterceptors(ClassSerializerInterceptor)
  @ForrstFunction('feed.rows')
  async *rows(_args: unknown, ctx: ForrstContext) {
    yield new Row(1);
    ctx.progress({ current: 1, total: 4, message: 'Reading' });
    yield new Row(2);
    return new Row(3);
  }

  @UseInterceptors({ intercept: (_context, next) => next.handle().pipe(concatMap((value) => nextTurn(`<${value}>`))) })
  @ForrstFunction('feed.lagging')
  async *lagging({ total }: any) {
    yield* [1, 2];
    return total;
  }

  @ForrstFunction('feed.echo')
  echo(@Args(z.object({ text: z.string() })) { text }: any) {
    return of(text, text);
  }

  @ForrstFunction('feed.broken')
  broken() {
    return concat(
      of(1, 2),
      throwError(() => new Error('SELECT secret')),
    );
  }

  @ForrstFunction('feed.stuck')
  async *stuck() {
    yield 1;
    await new Promise(() => undefined);
  }

  @ForrstFunction('feed.bulk')
  async *bulk({ count }: any) {
    for (produced = 0; produced < count; produced++) yield KILOBYTE;
  }

  @Streamable({ required: true })
  @ForrstFunction('feed.endless')
  endless() {
    return of(1);
  }
}

class Plain {
  @ForrstFunction('plain.value')
  value() {
    return 1;
  }
}

const providers: Provider[] = [
  Feeds,
  Plain,
  { provide: APP_GUARD, useClass: HeaderUserGuard },
  { provide: APP_FILTER, useClass: PageFilter },
];
const names = (events: { event: string }[]) => events.map(({ event }) => event);

describe.each(PLATFORMS)('streams on %s', (platform) => {
  const app = useApp({
    platform,
    providers,
    options: { gracePeriod: 50, extensions: { stream: { heartbeat: 50 } } },
    configure: (nest) => {
      nest.enableCors();
      nest.use(compression({ threshold: 0 }));
    },
  });

  it("sends data, progress, done and complete, each after Nest's interceptors", async () => {
    const events = await (await app.stream('feed.rows', {}, { id: 's1' })).rest();

    expect(events).toEqual([
      { event: 'data', data: { n: 1 } },
      { event: 'progress', data: { current: 1, total: 4, percent: 25, message: 'Reading' } },
      { event: 'data', data: { n: 2 } },
      { event: 'done', data: { n: 3 } },
      { event: 'complete', data: expect.objectContaining({ id: 's1', result: { streamed: true } }) },
    ]);
  });

  it.each([
    [{ total: 9 }, '<9>'],
    [{}, null],
  ])('tells chunks from the return value behind an async interceptor: %j', async (args, done) => {
    const events = await (await app.stream('feed.lagging', args)).rest();

    expect(events.slice(0, 3).map(Object.values)).toEqual([
      ['data', '<1>'],
      ['data', '<2>'],
      ['done', done],
    ]);
  });

  it('gives the return value, or else all emissions, to a plain call', async () => {
    expect((await app.call('feed.rows')).result).toEqual({ n: 3 });
    expect((await app.call('feed.echo', { text: 'a' })).result).toEqual(['a', 'a']);
  });

  it('delivers each event at once through compression, and keeps earlier headers', async () => {
    const stream = await app.stream(
      'feed.live',
      {},
      { headers: { origin: 'http://127.0.0.1', 'accept-encoding': 'gzip' } },
    );
    await probe().started.opened;

    for (const value of [1, 2]) {
      probe().values.next(value);
      expect(await stream.next()).toEqual({ event: 'data', data: value });
    }

    expect(Object.fromEntries(stream.response.headers)).toMatchObject({
      'content-type': 'text/event-stream',
      'access-control-allow-origin': '*',
      'cache-control': expect.stringContaining('no-transform'),
      'x-accel-buffering': 'no',
    });
    probe().values.complete();
    expect(names(await stream.rest())).toEqual(['done', 'complete']);
    expect((await app.call('plain.value')).headers.get('content-encoding')).toBe('gzip');
  });

  it('sends heartbeats while it is quiet, and stops the source on a hang-up', async () => {
    const { response } = await app.stream('feed.live');

    for await (const text of response.body!.pipeThrough(new TextDecoderStream()))
      if (text.includes(': heartbeat')) break;

    await probe().stopped.opened;
    expect(probe().teardowns).toBe(1);
  });

  it.each([
    ['feed.echo', {}, 'INVALID_ARGUMENTS'],
    ['feed.live', asUser('banned'), 'CONFLICT'],
    ['plain.value', {}, 'EXTENSION_NOT_APPLICABLE'],
    ['feed.live', { extensions: [ext('deadline', { value: 0, unit: 'second' })] }, 'DEADLINE_EXCEEDED'],
  ])('answers in plain JSON when %s cannot start: %j', async (name, options, code) => {
    const { response } = await app.stream(name, {}, options);

    expect([response.ok, probe().starts]).toEqual([false, 0]);
    expect(response.headers.get('content-type')).toContain('application/json');
    expect(await response.json()).toMatchObject({ errors: [{ code }] });
  });

  it('refuses a plain call of a function that only streams', async () => {
    expect((await app.call('feed.endless')).error.message).toContain('only streams');
  });

  it('ends with one error event, which has passed the filters', async () => {
    const events = await (await app.stream('feed.broken')).rest();

    expect(names(events)).toEqual(['data', 'data', 'error', 'complete']);
    expect(events[2]?.data).toMatchObject({ code: 'CONFLICT', message: 'Filtered' });
  });

  it('lets no text forge an event', async () => {
    const text = 'a\n\nevent: done\r\ndata: 1\r\r\u2028\0';

    const events = await (await app.stream('feed.echo', { text }, { id: text })).rest();

    expect(names(events)).toEqual(['data', 'data', 'done', 'complete']);
    expect([events[0]?.data, events[3]?.data.id]).toEqual([text, text]);
  });

  it('ends on a cancel request', async () => {
    const stream = await app.stream('feed.live', {}, { extensions: [ext('cancellation', { token: 't' })] });

    await app.call(CANCEL, { token: 't' });

    expect(await stream.rest()).toMatchObject([{ event: 'error', data: { code: 'CANCELLED' } }, { event: 'complete' }]);
    expect(probe().teardowns).toBe(1);
  });

  it('ends at the deadline although the generator awaits for ever', async () => {
    const stream = await app.stream(
      'feed.stuck',
      {},
      { extensions: [ext('deadline', { value: 400, unit: 'millisecond' })] },
    );

    expect(await stream.rest()).toMatchObject([
      { data: 1 },
      { data: { code: 'DEADLINE_EXCEEDED' } },
      { event: 'complete' },
    ]);
  });

  it('pauses a generator for a reader that pauses', async () => {
    const count = 20_000;
    const { response } = await app.stream('feed.bulk', { count });
    let before = -1;

    await until(async () => before === (before = produced) || void (await app.call('plain.value')));

    expect(produced).toBeLessThan(count);
    expect((await response.text()).match(/^event: data$/gm)).toHaveLength(count);
  });

  it('fails visibly when an Observable runs too far ahead', async () => {
    const { response } = await app.stream('feed.live');

    for (let sent = 0; sent < 100_000 && probe().teardowns === 0; sent++) probe().values.next(KILOBYTE);

    expect(probe().teardowns).toBe(1);
    expect((await response.text()).slice(-1000)).toMatch(/event: error\n.*too slow.*\n\nevent: complete\n/);
  });

  it('gives a last event at shutdown, and lets the application close', async () => {
    const own = await startApp({ platform, providers });
    const stream = await own.stream('feed.live');

    const [events] = await Promise.all([stream.rest(), own.close()]);

    expect(events).toMatchObject([{ event: 'error', data: { code: 'UNAVAILABLE' } }, { event: 'complete' }]);
    expect([probe().teardowns, logs.filter(({ level }) => level !== 'log')]).toEqual([1, []]);
  });
});
