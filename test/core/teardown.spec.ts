import { UseFilters, UseInterceptors, type CallHandler, type NestInterceptor } from '@nestjs/common';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Test } from '@nestjs/testing';
import {
  ForrstError,
  ForrstExtension,
  ForrstFunction,
  ForrstModule,
  ForrstRuntime,
  Streamable,
  type ForrstContext,
} from 'nestjs-forrst';
import { once } from 'node:events';
import { Agent, request } from 'node:http';
import { connect } from 'node:http2';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { delay, finalize, map, mergeMap, throwError, timer, type Observable } from 'rxjs';
import { CANCEL, envelope, Latch, logs, PLATFORMS, probe, startApp, until, useApp } from '../support';
import { callsOn, events, gate, providers, token, withToken } from '../support/stoppable-work';

describe.each(PLATFORMS)('teardown on %s', (platform) => {
  const app = useApp({ platform, providers });
  const { begin, cancel } = callsOn(app);

  it.each(['work.observe', 'work.forgotten', 'work.spin', 'work.read'])('stops %s on a hang-up', async (name) => {
    const caller = new AbortController();
    const { reply, ctx } = await begin(name, { signal: caller.signal });

    caller.abort();

    await Promise.all([expect(reply).rejects.toThrow(), probe().stopped.opened]);
    expect(ctx.signal.aborted).toBe(true);
    expect((await cancel()).result).toEqual({ cancelled: true, token });
  });

  async function hangUpOn(name: string) {
    const caller = new AbortController();
    const reply = app.call(name, {}, { signal: caller.signal });
    const { signal } = await probe().started.opened;
    const aborted = once(signal, 'abort');
    caller.abort();
    await Promise.all([expect(reply).rejects.toThrow(), aborted]);
  }

  it('tears a call without a token down once, by the time that its signal aborts', async () => {
    await hangUpOn('work.timer');
    expect(events).toEqual(['finalized', 'teardown CANCELLED']);

    await app.call('work.quick');

    expect([events.length, logs]).toEqual([2, []]);
  });

  it.each(['work.late', 'work.late_forgotten'])('never subscribes to what %s returns after a hang-up', async (name) => {
    await hangUpOn(name);

    gate.open(undefined);
    await probe().stopped.opened;
    await app.call('work.quick');

    expect(probe('producer').starts).toBe(0);
  });

  it('takes the end of a request for no hang-up, on a new connection or a reused one', async () => {
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    const outcomes = [];
    for (const name of ['first', 'second']) {
      const sent = request(app.url, { agent, method: 'POST', headers: { 'content-type': 'application/json' } });
      const responded = once(sent.end(JSON.stringify(envelope('work.observe', { name }))), 'response');
      const ctx = await probe(name).started.opened;
      await app.call('work.quick');
      probe(name).finish(name);
      const { result }: any = await json((await responded)[0]);
      outcomes.push([result, ctx.signal.aborted, sent.reusedSocket]);
    }
    agent.destroy();

    expect(outcomes).toEqual([
      ['first', false, false],
      ['second', false, true],
    ]);
  });

  it('at shutdown, lets a short call finish and gives an endless stream its last event', async () => {
    const [started, closing] = [new Latch(), new Latch()];
    class Mixed {
      @ForrstFunction('mixed.short')
      async short() {
        started.open();
        await closing.opened;
        return sleep(50, 'whole');
      }

      @Streamable()
      @ForrstFunction('mixed.endless')
      endless(_args: unknown, ctx: ForrstContext) {
        return probe().run(ctx);
      }
    }
    const own = await startApp({ platform, providers: [Mixed], options: { drainTimeout: 200 } });
    own.nest.get(ForrstRuntime).closing.addEventListener('abort', () => closing.open());
    const stream = await own.stream('mixed.endless');
    const short = own.call('mixed.short');
    await started.opened;

    const [reply, last] = await Promise.all([short, stream.rest(), own.close()]);

    expect([reply.result, probe().teardowns]).toEqual(['whole', 1]);
    expect(last).toMatchObject([{ event: 'error', data: { code: 'UNAVAILABLE' } }, { event: 'complete' }]);
  });

  it.each(['work.forgotten', 'work.spin', 'work.read'])('stops %s on a cancel', async (name) => {
    const { reply } = await begin(name);

    await Promise.all([cancel(), probe().stopped.opened]);

    expect((await reply).code).toBe('CANCELLED');
    expect(logs).toEqual([]);
  });

  it('never subscribes to an Observable that is returned after the stop', async () => {
    await begin('work.late');
    await cancel();

    gate.open(undefined);
    await probe().stopped.opened;
    await app.call('work.quick');

    expect(probe('producer').starts).toBe(0);
  });

  it("runs teardown in its own call's async context", async () => {
    await begin('work.scoped');

    await cancel();

    expect(events).toEqual(['finalized', 'own']);
  });
});

describe('a teardown that throws', () => {
  const breaking = <T>(source: Observable<T>) =>
    source.pipe(
      finalize(() => {
        throw new Error('Already closed');
      }),
    );
  const brittle: NestInterceptor = { intercept: (_context, next) => breaking(next.handle()) };
  const delaying: NestInterceptor = { intercept: (_context, next) => next.handle().pipe(delay(1)) };
  const slowFilter = { catch: () => sleep(1).then(() => Promise.reject(new ForrstError('GONE', 'Gone'))) };

  class Brittle {
    @UseInterceptors(delaying)
    @ForrstFunction('brittle.delayed')
    delayed() {
      return breaking(timer(1).pipe(map(() => 'whole')));
    }

    @UseFilters(slowFilter)
    @ForrstFunction('brittle.filtered')
    filtered() {
      return breaking(timer(1).pipe(mergeMap(() => throwError(() => new Error('Lost')))));
    }

    @UseInterceptors(brittle)
    @ForrstFunction('brittle.intercepted')
    intercepted() {
      return sleep(1, 'whole');
    }

    @UseFilters(slowFilter)
    @UseInterceptors(brittle)
    @ForrstFunction('brittle.intercepted_filtered')
    interceptedAndFiltered() {
      return sleep(1).then(() => Promise.reject(new Error('Lost')));
    }

    @UseInterceptors(delaying, brittle)
    @ForrstFunction('brittle.intercepted_delayed')
    interceptedAndDelayed() {
      return timer(1).pipe(map(() => 'whole'));
    }

    @ForrstFunction('brittle.endless')
    endless(_args: unknown, ctx: ForrstContext) {
      return breaking(probe().run(ctx));
    }
  }
  const app = useApp({ providers: [Brittle] });
  const wasLogged = () => logs.some(({ level, text }) => level === 'error' && text.includes('Already closed'));

  it.each([
    ['delayed', 'whole'],
    ['filtered', 'GONE'],
    ['intercepted', 'whole'],
    ['intercepted_filtered', 'GONE'],
    ['intercepted_delayed', 'whole'],
  ])('is logged, and leaves the outcome of brittle.%s as it is', async (name, outcome) => {
    const { code, result } = await app.call(`brittle.${name}`);

    expect(code ?? result).toBe(outcome);
    await until(wasLogged);
  });

  it('is logged when it belongs to an extension', async () => {
    @ForrstExtension({ urn: 'urn:acme:forrst:ext:brittle', always: true })
    class BrittleExtension {
      intercept(_call: unknown, next: CallHandler) {
        return breaking(next.handle());
      }
    }
    const own = await startApp({ providers: [...providers, BrittleExtension] });
    const reply = own.call('work.stubborn');
    await probe().started.opened;

    gate.open('whole');

    expect((await reply).result).toBe('whole');
    await until(wasLogged);
  });

  it('does not keep a cancel from succeeding', async () => {
    const { begin, cancel } = callsOn(app);
    const { reply } = await begin('brittle.endless');

    expect((await cancel()).result.cancelled).toBe(true);

    expect([(await reply).code, wasLogged()]).toEqual(['CANCELLED', true]);
  });
});

describe('teardown', () => {
  it('drains at shutdown, still takes cancels, and then tears down the rest', async () => {
    const app = await startApp({ providers, options: { drainTimeout: 1500 } });
    const names = ['finishes', 'cancelled', 'endless'];
    const replies = names.map((name) => app.call('work.observe', { name }, name === 'cancelled' ? withToken() : {}));
    await Promise.all(names.map((name) => probe(name).started.opened));

    const closed = app.close();
    await until(async () => (await app.call('work.quick')).code === 'UNAVAILABLE');
    probe('finishes').finish('done');
    await app.call(CANCEL, { token });
    await closed;

    expect((await Promise.all(replies)).map(({ code, result }) => code ?? result)).toEqual([
      'done',
      'CANCELLED',
      'UNAVAILABLE',
    ]);
    expect(probe('endless').teardowns).toBe(1);
  });

  it('tells the end of an HTTP/2 request from a reset', async () => {
    const module = await Test.createTestingModule({ imports: [ForrstModule.forRoot()], providers }).compile();
    const nest = await module.createNestApplication(new FastifyAdapter({ http2: true }) as never).init();
    await nest.listen(0, '127.0.0.1');
    const session = connect(await nest.getUrl());
    const send = (name: string) =>
      session
        .request({ ':method': 'POST', ':path': '/forrst', 'content-type': 'application/json' })
        .end(JSON.stringify(envelope('work.observe', { name })));
    const [kept, reset] = [send('kept'), send('reset')];
    await Promise.all([probe('kept').started.opened, probe('reset').started.opened]);

    reset.destroy();
    await probe('reset').stopped.opened;
    probe('kept').finish('whole');

    expect(await json(kept)).toMatchObject({ result: 'whole' });
    session.close();
    await Promise.all([once(session, 'close'), nest.close()]);
  });
});
