import { UseInterceptors, type CallHandler, type Provider } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Test } from '@nestjs/testing';
import { ForrstFunction, ForrstModule, memoryBackend, type ForrstContext } from 'nestjs-forrst';
import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { connect } from 'node:http2';
import { PassThrough } from 'node:stream';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { finalize, Observable } from 'rxjs';
import {
  asUser,
  CANCEL,
  envelope,
  ext,
  HeaderUserGuard,
  Latch,
  logs,
  PLATFORMS,
  probe,
  startApp,
  until,
  useApp,
} from '../support';

let gate: Latch<unknown>;
let events: string[];
let serial = 0;
let token: string;
beforeEach(() => {
  [gate, events, token] = [new Latch(), [], `token-${++serial}`];
});
afterEach(() => gate.open(undefined));

const store = new AsyncLocalStorage<string>();
const forgetful = {
  intercept: (_context: unknown, next: CallHandler) =>
    new Observable((subscriber) => void next.handle().subscribe({ next: (value) => subscriber.next(value) })),
};

class Work {
  @ForrstFunction('work.observe')
  observe({ name }: any, ctx: ForrstContext) {
    return probe(name).run(ctx);
  }

  @UseInterceptors(forgetful)
  @ForrstFunction('work.forgotten')
  forgotten(_args: unknown, ctx: ForrstContext) {
    return probe().run(ctx);
  }

  @ForrstFunction('work.late')
  async late(_args: unknown, ctx: ForrstContext) {
    probe().started.open(ctx);
    await gate.opened;
    probe().stopped.open();
    return probe('producer').run(ctx);
  }

  @ForrstFunction('work.sleep')
  async sleep(_args: unknown, ctx: ForrstContext) {
    ctx.onTeardown(async (reason) => {
      await gate.opened;
      events.push(`teardown ${reason?.code}`);
    });
    probe().started.open(ctx);
    await sleep(60_000, undefined, { signal: ctx.signal });
  }

  @ForrstFunction('work.stubborn')
  async stubborn(_args: unknown, ctx: ForrstContext) {
    probe().started.open(ctx);
    return gate.opened;
  }

  @ForrstFunction('work.spin')
  async *spin(_args: unknown, ctx: ForrstContext) {
    try {
      probe().started.open(ctx);
      for (;;) yield 1;
    } finally {
      probe().stopped.open();
    }
  }

  @ForrstFunction('work.read')
  read(_args: unknown, ctx: ForrstContext) {
    probe().started.open(ctx);
    return new PassThrough().on('close', () => probe().stopped.open());
  }

  @ForrstFunction('work.atomic', { interruptible: false })
  atomic(_args: unknown, ctx: ForrstContext) {
    return probe().run(ctx);
  }

  @UseInterceptors({
    intercept: async (_context, next) => {
      probe('interceptor').stopped.open();
      await gate.opened;
      return next.handle();
    },
  })
  @ForrstFunction('work.delayed')
  delayed(_args: unknown, ctx: ForrstContext) {
    return probe().run(ctx);
  }

  @ForrstFunction('work.scoped')
  scoped(_args: unknown, ctx: ForrstContext) {
    return store.run('own', () => {
      ctx.onTeardown(() => events.push(String(store.getStore())));
      return probe()
        .run(ctx)
        .pipe(finalize(() => events.push('finalized')));
    });
  }

  @ForrstFunction('work.quick')
  quick() {
    return 'done';
  }
}

const providers: Provider[] = [Work, { provide: APP_GUARD, useClass: HeaderUserGuard }];
const withToken = (more = {}) => ({ extensions: [ext('cancellation', { token })], ...more });

describe.each(PLATFORMS)('cancellation on %s', (platform) => {
  const app = useApp({ platform, providers });
  const cancel = (mode?: string, options = {}) => app.call(CANCEL, { token, mode }, options);
  async function begin(name: string, options = {}) {
    const reply = app.call(name, {}, withToken(options));
    return { reply, ctx: await probe().started.opened };
  }

  it('unsubscribes the Observable before it answers the cancel call', async () => {
    const { reply, ctx } = await begin('work.observe');

    expect((await cancel()).result).toEqual({ cancelled: true, token });

    expect([probe().teardowns, ctx.signal.reason.code]).toEqual([1, 'CANCELLED']);
    const { status, body } = await reply;
    expect(status).toBe(499);
    expect(body.errors).toEqual([
      { code: 'CANCELLED', message: 'Request was cancelled by client', details: { token } },
    ]);
    expect(body).not.toHaveProperty('extensions');
  });

  it.each(['work.observe', 'work.forgotten', 'work.spin', 'work.read'])('stops %s on a hang-up', async (name) => {
    const caller = new AbortController();
    const { reply, ctx } = await begin(name, { signal: caller.signal });

    caller.abort();

    await Promise.all([expect(reply).rejects.toThrow(), probe().stopped.opened]);
    expect(ctx.signal.aborted).toBe(true);
    expect((await cancel()).result).toEqual({ cancelled: true, token });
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

  it.each(['killnowait', 'kill', 'skip'])(
    'never starts a method that was cancelled first, in mode %s',
    async (mode) => {
      const reply = app.call('work.delayed', {}, withToken());
      await probe('interceptor').stopped.opened;

      await cancel(mode);
      gate.open(undefined);

      expect((await reply).code).toBe('CANCELLED');
      await app.call('work.quick');
      expect(probe().starts).toBe(0);
    },
  );

  it('killnowait answers while the work is still stopping', async () => {
    const { reply } = await begin('work.sleep');

    expect((await cancel('killnowait')).result).toEqual({ cancelled: true, token, mode: 'killnowait' });

    expect([(await reply).code, events, logs]).toEqual(['CANCELLED', [], []]);
  });

  it('kill answers once the work has stopped', async () => {
    const { reply } = await begin('work.sleep');
    const answered = reply.then(({ code }) => events.push(`reply ${code}`));

    expect((await cancel('kill')).result.mode).toBe('kill');
    await app.call('work.quick');
    gate.open(undefined);
    await answered;

    expect(events).toEqual(['teardown CANCELLED', 'reply CANCELLED']);
  });

  it('kill gives the result of work that finishes anyway', async () => {
    const { reply } = await begin('work.stubborn');

    await cancel('kill');
    gate.open('finished');

    expect((await reply).result).toBe('finished');
  });

  it.each([
    ['work.observe', 'skip'],
    ['work.atomic', 'kill'],
  ])('lets %s run on when asked to %s', async (name, mode) => {
    const { reply, ctx } = await begin(name);

    expect((await cancel(mode)).result.mode).toBe('skip');

    expect([(await reply).code, probe().teardowns, ctx.signal.aborted]).toEqual(['CANCELLED', 0, false]);
    probe().finish('dropped');
    expect(probe().teardowns).toBe(1);
  });

  it("runs teardown in its own call's async context", async () => {
    await begin('work.scoped');

    await cancel();

    expect(events).toEqual(['finalized', 'own']);
  });

  it('tells a finished call from an unknown token, and lets a token be used again', async () => {
    expect(await cancel()).toMatchObject({ status: 404, code: 'CANCELLATION_TOKEN_UNKNOWN' });
    await app.call('work.quick', {}, withToken());
    expect(await cancel()).toMatchObject({ status: 409, code: 'CANCELLATION_TOO_LATE' });

    await begin('work.observe');
    const twin = await app.call('work.quick', {}, withToken());

    expect(twin.error).toMatchObject({ code: 'INVALID_ARGUMENTS', source: { pointer: '/extensions/0/options/token' } });
    expect([(await cancel()).result.cancelled, (await cancel()).result.cancelled]).toEqual([true, true]);
    expect(probe().teardowns).toBe(1);
  });

  it("keeps a token to its owner, whatever the request's context claims", async () => {
    await begin('work.observe', asUser('a'));

    for (const stranger of [asUser('b'), {}, { context: { caller: 'a' } }])
      expect((await cancel(undefined, stranger)).code).toBe('CANCELLATION_TOKEN_UNKNOWN');
    expect((await cancel(undefined, asUser('banned'))).code).toBe('FORBIDDEN');

    expect(probe().teardowns).toBe(0);
    expect((await cancel(undefined, asUser('a'))).result.cancelled).toBe(true);
  });

  it('refuses an unknown mode', async () => {
    expect((await cancel('gently')).error.source.pointer).toBe('/call/arguments/mode');
  });
});

describe('cancellation', () => {
  it('kill waits no longer than the grace period', async () => {
    const app = await startApp({ providers, options: { gracePeriod: 20 } });
    const reply = app.call('work.stubborn', {}, withToken());
    await probe().started.opened;

    await app.call(CANCEL, { token, mode: 'kill' });

    expect((await reply).code).toBe('CANCELLED');
  });

  it('reaches a call on another node, also after its lease has been renewed', async () => {
    const options = { backend: memoryBackend(), extensions: { cancellation: { lease: 600 } } };
    const [a, b] = [await startApp({ providers, options }), await startApp({ providers, options })];
    const reply = a.call('work.observe', {}, withToken());
    await probe().started.opened;
    const leaseEnds = Date.now() + 700;
    await until(() => Date.now() > leaseEnds);

    expect((await b.call('work.quick', {}, withToken())).code).toBe('INVALID_ARGUMENTS');
    expect((await b.call(CANCEL, { token })).result.cancelled).toBe(true);

    expect([probe().teardowns, (await reply).code]).toEqual([1, 'CANCELLED']);
  });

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
