import { Injectable, type CanActivate, type ExecutionContext, type ModuleMetadata } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { Test, type TestingModule } from '@nestjs/testing';
import { ForrstFunction, ForrstModule, ForrstTrace } from 'nestjs-forrst';
import { createTestClient, FakeForrstContext } from 'nestjs-forrst/testing';
import { collect, newJob, Work } from '../client/work';
import { asUser, HeaderUserGuard, until } from '../support';

const compile = (providers: ModuleMetadata['providers'] = []) =>
  Test.createTestingModule({
    imports: [ForrstModule.forRoot({ drainTimeout: 0 })],
    providers: [Work, ...providers],
  }).compile();

describe('the test client', () => {
  @Injectable()
  class StampGuard implements CanActivate {
    canActivate(context: ExecutionContext) {
      const http = context.switchToHttp();
      http.getResponse().header('X-Seen', http.getRequest().get('X-Stamp') ?? 'nothing');
      return true;
    }
  }

  let module: TestingModule;
  beforeAll(async () => {
    module = await compile([HeaderUserGuard, StampGuard].map((useClass) => ({ provide: APP_GUARD, useClass })));
  });
  afterAll(() => module.close());

  it('runs the guards, with the headers or the user of the test', async () => {
    const [byUser, byHeader] = await Promise.all([
      createTestClient(module, { user: { sub: 'u1' } }).call('work.echo'),
      createTestClient(module, { headers: { 'X-User': 'u2', 'x-stamp': 's' } }).request('work.echo'),
    ]);
    expect([byUser, byHeader.result]).toMatchObject([{ identity: 'u1' }, { identity: 'u2' }]);
    expect(byHeader.headers.get('x-seen')).toBe('s');
    await expect(createTestClient(module, asUser('banned')).call('work.echo')).rejects.toMatchObject({
      code: 'FORBIDDEN',
      status: 403,
    });
  });

  it('streams, with back pressure', async () => {
    const client = createTestClient(module);
    const items = [{ status: 'connected' }, 2];
    expect(await collect(client.stream('work.list', { items }))).toEqual(items);
    const job = newJob();
    const chunks = client.stream('work.flood', job.args)[Symbol.asyncIterator]();
    for (let taken = 0; taken < 20; taken++) await chunks.next();
    await client.call('work.echo');
    await chunks.return!();
    await job.tornDown.opened;
    expect(job.runs).toBeLessThan(25);
  });

  it('tears down on unsubscribe, and runs operations', async () => {
    const client = createTestClient(module, { user: { id: 7 } });
    const [left, awaited] = [newJob(), newJob()];
    const subscription = client.observe('work.hold', left.args).subscribe();
    await left.started.opened;
    subscription.unsubscribe();
    expect(left.isTornDown).toBe(true);
    const operation = await client.start('work.hold', awaited.args);
    await until(() => awaited.runs);
    awaited.finish.open('done');
    expect(await operation.result()).toBe('done');
  });

  it('does not initialise a module again whose application is initialised', async () => {
    const onModuleInit = jest.fn();
    const own = await compile([{ provide: 'hook', useValue: { onModuleInit } }]);
    const app = await own.createNestApplication().init();
    await createTestClient(own).call('work.echo');
    await createTestClient(app).call('work.echo');
    await app.close();
    expect(onModuleInit).toHaveBeenCalledTimes(1);
  });

  it('names a missing ForrstModule, and throws a fault at boot as it is', async () => {
    const bare = await Test.createTestingModule({}).compile();
    expect(() => createTestClient(bare)).toThrow('imports ForrstModule.forRoot()');
    class Twin {
      @ForrstFunction('work.echo')
      echo() {}
    }
    await expect(createTestClient(await compile([Twin])).call('work.echo')).rejects.toMatchObject({
      name: 'ForrstSetupError',
    });
  });
});

describe('the fake context', () => {
  it('gives a method what the test chose, and records what it reports', async () => {
    const ctx = new FakeForrstContext({ identity: 'u', headers: { 'X-A': '1' }, remaining: 5, onSuspend: () => 'yes' });
    const trace = { traceId: 't' } as ForrstTrace;
    await collect(new Work().list(['a'], ctx));
    expect(await new Work().ask(ctx)).toEqual({ answer: 'yes' });
    expect(ctx).toMatchObject({ identity: 'u', reports: [{ current: 1, total: 1 }], prompts: ['Go on?'] });
    expect([ctx.request.headers, ctx.remaining()]).toEqual([{ 'x-a': '1' }, 5]);
    expect([ctx.get(ForrstTrace), ctx.provide(ForrstTrace, trace).get(ForrstTrace)]).toEqual([undefined, trace]);
  });

  it('stops once: the signal aborts, a suspension fails, and teardown runs last to first', async () => {
    const ctx = new FakeForrstContext();
    const seen: unknown[] = [];
    for (const name of ['a', 'b']) ctx.onTeardown((reason) => seen.push([name, reason?.code]));
    const asking = expect(new Work().ask(ctx)).rejects.toMatchObject({ code: 'CANCELLED' });
    await Promise.all([ctx.stop(), ctx.stop(), asking]);
    expect(seen).toEqual([
      ['b', 'CANCELLED'],
      ['a', 'CANCELLED'],
    ]);
    expect(ctx.signal.aborted).toBe(true);
  });

  it('finishes without aborting', async () => {
    const ctx = new FakeForrstContext();
    const teardown = jest.fn();
    ctx.onTeardown(teardown);
    await ctx.finish();
    expect([teardown.mock.calls, ctx.signal.aborted]).toEqual([[[undefined]], false]);
  });
});
