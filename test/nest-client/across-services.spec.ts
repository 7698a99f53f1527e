import { Catch, Injectable, type ArgumentsHost, type ExceptionFilter } from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import {
  ForrstClient,
  ForrstClientModule,
  ForrstError,
  ForrstFunction,
  ForrstRuntime,
  getForrstClientToken,
} from 'nestjs-forrst';
import { createForrstClient, type CallOptions } from 'nestjs-forrst/client';
import { failureOf, newJob } from '../client/work';
import { Latch, logs, startApp, until } from '../support';
import { useChain, type Order } from './chain';

const { a, b, c } = useChain();
const atA = () => createForrstClient({ url: a.url });
const atB = (name: string, order: Order, options?: CallOptions): Promise<any> =>
  createForrstClient({ url: b.url }).call(name, order, options);

describe('A → B → C', () => {
  it.each(['relay.observe', 'relay.call'])('one unsubscribe tears down C, through %s', async (relay) => {
    const job = newJob();
    const subscription = atA()
      .observe(relay, { path: [relay, 'work.hold'], args: job.args })
      .subscribe();
    await job.started.opened;
    expect(job.isTornDown).toBe(false);
    subscription.unsubscribe();
    await job.tornDown.opened;
    expect(logs.filter(({ level }) => level === 'error')).toEqual([]);
  });

  it('one deadline tears down C, and is reported as a deadline', async () => {
    const job = newJob();
    const order = { path: ['relay.observe', 'work.hold'], args: job.args };
    const failure = failureOf(atA().call('relay.call', order, { deadline: 1500 }));
    expect((await job.started.opened).remaining()).toBeLessThan(1500);
    expect((await failure).code).toBe('DEADLINE_EXCEEDED');
    await job.tornDown.opened;
  });

  it('cancelling an operation at A tears down C', async () => {
    const job = newJob();
    const operation = await atA().start('relay.observe', { path: ['relay.call', 'work.hold'], args: job.args });
    await job.started.opened;
    await operation.cancel();
    await job.tornDown.opened;
  });

  it('passes on context and trace, names the caller, and keeps credentials, for 20 callers at once', async () => {
    const calls = Array.from({ length: 20 }, async (_, n) => {
      const tracing = { trace_id: `t-${n}`, span_id: 's', baggage: { plan: 'pro' } };
      const seen: any = await atA().call(
        'relay.call',
        { path: ['relay.observe', 'work.echo'] },
        { context: { n, caller: 'kiosk' }, extensions: { tracing }, headers: { authorization: 'x', cookie: 'y' } },
      );
      expect(seen.context).toEqual({ n, caller: 'b' });
      expect([seen.headers.authorization, seen.headers.cookie]).toEqual([undefined, undefined]);
      expect(seen.headers['x-forrst-trace-id']).toBe(`t-${n}`);
      expect(seen.extensions.at(-1).options).toMatchObject({ trace_id: `t-${n}`, baggage: { plan: 'pro' } });
    });
    await Promise.all(calls);
  });

  it('passes a traceparent through services that record no spans', async () => {
    const headers = { traceparent: `00-${'a'.repeat(32)}-${'b'.repeat(16)}-00`, tracestate: 'v=1' };
    const seen = await atA().call('relay.call', { path: ['relay.call', 'work.echo'] }, { headers });
    expect(seen).toMatchObject({ headers });
  });
});

describe('inheritance', () => {
  const outer = {
    deadline: 60_000,
    context: { tenant: 1, secret: 2 },
    extensions: { tracing: { trace_id: 't', span_id: 's' } },
  };
  const names = (seen: any) => (seen.extensions ?? []).map(({ urn }: { urn: string }) => urn.split(':').at(-1));

  it.each([
    [undefined, ['cancellation', 'deadline', 'tracing'], ['tenant', 'secret']],
    [false, [], []],
    [{ deadline: false, trace: false, context: ['tenant'] }, ['cancellation'], ['tenant']],
  ])('with inherit %j', async (inherit, extensions, members) => {
    const seen = await atB('relay.call', { path: ['work.echo'], options: { inherit } }, outer);
    expect([names(seen), Object.keys(seen.context)]).toEqual([extensions, [...members, 'caller']]);
  });

  it('keeps a shorter deadline of its own, whose passing is a fault of the dependency', async () => {
    const order = { path: ['work.hold'], args: newJob().args, options: { deadline: 30 } };
    expect(await failureOf(atB('relay.call', order, outer))).toMatchObject({
      code: 'DEPENDENCY_ERROR',
      details: { dependency_error: 'DEADLINE_EXCEEDED' },
    });
  });

  it('gives no deadline to the calls of work that must not be interrupted', async () => {
    expect(names(await atB('relay.firmly', { path: ['work.echo'] }, outer))).not.toContain('deadline');
  });

  it('lets a stopped function cancel the operation that it started', async () => {
    const job = newJob();
    const stop = new AbortController();
    const watches = jest.spyOn(globalThis, 'fetch');
    const failure = failureOf(atB('relay.start', { path: ['work.hold'], args: job.args }, { signal: stop.signal }));
    await until(() => job.runs && watches.mock.calls.some(([, init]) => (init!.body as string).includes('fn:watch')));
    watches.mockRestore();
    stop.abort();
    await Promise.all([failure, job.tornDown.opened]);
  });

  it('ends with the call, for work that the call left behind', async () => {
    const [go, seen] = [new Latch(), new Latch<any>()];
    @Injectable()
    class Lingerer {
      constructor(private readonly client: ForrstClient) {}
      @ForrstFunction('linger.on')
      on() {
        void go.opened.then(() => this.client.call('work.echo')).then(seen.open, seen.open);
      }
    }
    const app = await startApp({ imports: [ForrstClientModule.register({ url: c.url })], providers: [Lingerer] });
    await createForrstClient({ url: app.url }).call('linger.on', {}, outer);
    go.open();
    expect(names(await seen.opened)).toEqual([]);
    expect((await seen.opened).context).toEqual({ caller: 'app' });
  });
});

describe('a downstream failure', () => {
  it('is logged, and becomes DEPENDENCY_ERROR without the other service’s words', async () => {
    const error = await failureOf(atB('relay.observe', { path: ['work.fail'] }));
    expect(error.errors).toEqual([
      {
        code: 'DEPENDENCY_ERROR',
        message: 'A call to another service failed',
        details: { dependency: 'work.fail', dependency_error: 'INVALID_ARGUMENTS' },
      },
    ]);
    expect([error.status, error.response.extension('retry')]).toEqual([502, undefined]);
    expect(logs.find(({ level }) => level === 'error')?.text).toContain('No name');
  });

  it('can be handled, and is wrapped also from a plain client, in a group, and behind a catch-all filter', async () => {
    const plain = createForrstClient({ url: c.url });
    const lost = createForrstClient({ url: `${c.origin}/nowhere` });
    @Catch()
    class CatchAll implements ExceptionFilter {
      catch(_exception: unknown, host: ArgumentsHost) {
        host.switchToHttp().getResponse().status(500).json({ message: 'Oops' });
      }
    }
    class Front {
      @ForrstFunction('front.handled')
      handled() {
        return plain
          .call('work.fail')
          .catch((error: ForrstError) => Promise.reject(ForrstError.fromObjects(error.errors)));
      }
      @ForrstFunction('front.lost')
      lost() {
        return lost.call('work.echo');
      }
      @ForrstFunction('front.any')
      any() {
        return Promise.any([plain.call('work.fail'), lost.call('work.echo')]);
      }
    }
    const app = await startApp({ providers: [Front, { provide: APP_FILTER, useClass: CatchAll }] });
    const codes = async (name: string) =>
      (await app.call(name)).body.errors.map(({ code, details }: any) => details?.dependency_error ?? code);
    expect((await app.call('front.handled')).code).toBe('INVALID_ARGUMENTS');
    expect(await codes('front.lost')).toEqual(['TRANSPORT_ERROR']);
    expect(await codes('front.any')).toEqual(['INVALID_ARGUMENTS', 'TRANSPORT_ERROR']);
  });
});

describe('ForrstClientModule', () => {
  it('adds nothing to an application that registers no client', () => {
    const has = ({ nest }: typeof a) =>
      nest.get(ForrstRuntime).extensions.some(({ urn }) => urn.endsWith('call-chain'));
    expect([has(a), has(c)]).toEqual([true, false]);
  });

  it('registers several clients, also without ForrstModule', async () => {
    const imports = ['x', 'y'].map((name) => ForrstClientModule.register({ name, url: c.url, caller: name }));
    const module = await Test.createTestingModule({ imports }).compile();
    const app = await startApp({ imports });
    for (const host of [module, app.nest])
      for (const name of ['x', 'y']) {
        const client = host.get<ForrstClient>(getForrstClientToken(name));
        expect(await client.call('work.echo')).toMatchObject({ context: { caller: name } });
      }
  });

  it('stops the boot for a bad option, naming the client', async () => {
    const imports = [ForrstClientModule.register({ name: 'stock', url: undefined as never })];
    await expect(startApp({ imports })).rejects.toThrow(/"stock".*option "url"/);
  });
});
