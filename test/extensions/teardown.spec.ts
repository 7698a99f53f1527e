import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Test } from '@nestjs/testing';
import { ForrstModule } from 'nestjs-forrst';
import { once } from 'node:events';
import { connect } from 'node:http2';
import { json } from 'node:stream/consumers';
import { CANCEL, envelope, logs, PLATFORMS, probe, startApp, until, useApp } from '../support';
import { callsOn, events, gate, providers, token, withToken } from './stoppable-work';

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
