import { ForrstBackend, memoryBackend } from 'nestjs-forrst';
import { createTestClient } from 'nestjs-forrst/testing';
import { asUser, CANCEL, ext, logs, probe, startApp, until, useApp } from '../../support';
import { callsOn, events, gate, providers, token, withToken } from '../../support/stoppable-work';

// The default backend is private, and its tokens are kept another way.
const SETUPS = [
  ['express', 'the default backend', () => undefined],
  ['fastify', 'the default backend', () => undefined],
  ['express', 'a backend that may be shared', memoryBackend],
] as const;

describe.each(SETUPS)('cancellation on %s with %s', (platform, _name, backend) => {
  const app = useApp({ platform, providers, options: { backend: backend() } });
  const { begin, cancel } = callsOn(app);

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

  it('gives a repeated cancel the mode that was applied', async () => {
    const { reply } = await begin('work.atomic');
    await cancel('kill');
    await reply;

    expect((await cancel('killnowait')).result.mode).toBe('skip');
    probe().finish('done');
  });

  it('forgets a finished token after the retention', async () => {
    const options = { backend: backend(), extensions: { cancellation: { retention: 50 } } };
    const own = await startApp({ platform, providers, options });
    const retentionEnds = Date.now() + 50;
    await own.call('work.quick', {}, withToken());

    await until(async () => (await own.call(CANCEL, { token })).code === 'CANCELLATION_TOKEN_UNKNOWN');

    expect(Date.now()).toBeGreaterThanOrEqual(retentionEnds);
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

  it('keeps its tokens, and shares new ones, when the default backend is handed to a second application', async () => {
    const tagged = (token: string) => ({ extensions: [ext('cancellation', { token })] });
    const a = await startApp({ providers });
    await a.call('work.quick', {}, tagged('finished'));
    const early = a.call('work.observe', { name: 'early' }, tagged('early'));
    await probe('early').started.opened;
    const b = await startApp({ providers, options: { backend: a.nest.get(ForrstBackend) } });
    const late = a.call('work.observe', { name: 'late' }, tagged('late'));
    await probe('late').started.opened;

    await Promise.all([a.call(CANCEL, { token: 'early' }), b.call(CANCEL, { token: 'late' })]);

    expect([(await early).code, (await late).code]).toEqual(['CANCELLED', 'CANCELLED']);
    expect((await a.call(CANCEL, { token: 'finished' })).code).toBe('CANCELLATION_TOO_LATE');
  });

  it('remembers the latest 10,000 finished tokens', async () => {
    const app = await startApp({ providers });
    const client = createTestClient(app.nest);
    for (let serial = 0; serial <= 10_000; serial++)
      await client.call('work.quick', {}, { extensions: { 'urn:forrst:ext:cancellation': { token: `t${serial}` } } });

    const codeOf = async (token: string) => (await app.call(CANCEL, { token })).code;

    expect(await Promise.all(['t0', 't1', 't10000'].map(codeOf))).toEqual([
      'CANCELLATION_TOKEN_UNKNOWN',
      'CANCELLATION_TOO_LATE',
      'CANCELLATION_TOO_LATE',
    ]);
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
});
