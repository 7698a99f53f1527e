import { createHmac } from 'node:crypto';
import { ForrstMaintenance } from 'nestjs-forrst';
import { Webhook } from 'standardwebhooks';
import { operationsOn } from '../../extensions/async/jobs';
import { asUser, CANCEL, ext, until, useApp, type AppSetup } from '../../support';
import { ASYNC, finalStateOf, statusOf } from '../support/calls';
import { useReceiver } from '../support/receiver';
import { describeWithRedis, RedisServer } from '../support/redis-server';
import { FIXTURES } from './fixtures';
import { MINUTE, notesApp, SECRET, WEBHOOK_SECRET } from './notes-app';
import { asAda, key, LOCK, token } from './scenario';
import { restoreSnapshot } from './snapshot';

describeWithRedis.each(FIXTURES)('the records of %s, a quarter of an hour after a crash', (_file, fixture) => {
  const { ids } = fixture;
  const receiver = useReceiver();
  const setup: AppSetup = {};
  let server: RedisServer;
  beforeAll(async () => {
    server = await RedisServer.start();
    await server.use((client) => restoreSnapshot(client, fixture, 15 * MINUTE, receiver.url));
    Object.assign(setup, notesApp('later', server.url));
  });
  const app = useApp(setup);
  const ada = asAda(app);
  afterAll(() => server.remove());

  it('delivers the callbacks that were due for a retry', async () => {
    await until(() => receiver.deliveries.length === (ids.hookRetried ? 3 : 2));
    for (const delivery of receiver.deliveries) delivery.answer(200);

    const [operation, replay] = [ids.completed!, ids.replayed!].map((id) =>
      receiver.deliveries.find(({ body }) => body.includes(id))!,
    );
    expect(operation!.callback).toMatchObject({ status: 'completed', result: { writer: 'earlier' } });
    expect(replay!.headers['x-team']).toBe('blue');
    for (const { body, headers } of [operation!, replay!])
      expect(headers['x-forrst-signature']).toBe(`sha256=${createHmac('sha256', SECRET).update(body).digest('hex')}`);
  });

  if (ids.hookRetried) {
    it('delivers the webhook that was due, and that of an operation which no node held', async () => {
      const eventOf = async (id: string) => {
        const { body, headers } = await until(() => receiver.deliveries.find(({ body }) => body.includes(id)));
        return new Webhook(WEBHOOK_SECRET).verify(body, headers as Record<string, string>);
      };

      await operationsOn(app, asUser('cy')).cancel(ids.hookParked!);

      expect(await eventOf(ids.hookRetried!)).toMatchObject({ data: { result: { writer: 'earlier' } } });
      expect(await eventOf(ids.hookParked!)).toMatchObject({ type: 'forrst.operation.cancelled' });
      receiver.deliveries.at(-1)!.answer(200);
    });
  }

  it('answers for idempotency keys', async () => {
    const text = 'Grüße 😀 "quoted"';

    expect((await ada.write(text, key('result'))).result).toEqual({ text, writer: 'earlier', user: 'ada' });
    expect((await ada.write('other', key('result'))).code).toBe('IDEMPOTENCY_CONFLICT');
    expect(await ada.write('fail', key('error'))).toMatchObject({
      status: 409,
      error: { message: 'Refused by the earlier writer' },
    });
    expect((await ada.write('hang', key('running'))).code).toBe('IDEMPOTENCY_PROCESSING');
  });

  it('answers for cancellation tokens', async () => {
    expect((await ada.call(CANCEL, { token: 'finished' })).code).toBe('CANCELLATION_TOO_LATE');
    expect((await ada.call(CANCEL, { token: 'cancelled', mode: 'skip' })).result.mode).toBe('kill');
    expect((await ada.write('again', token('running'))).code).toBe('INVALID_ARGUMENTS');
  });

  it('keeps locks, counts, cached results and cursors', async () => {
    expect((await ada.write('locked', LOCK)).code).toBe('LOCK_ACQUISITION_FAILED');
    const release = { key: 'lock:notes.write:desk', owner: 'ada-token' };
    expect((await ada.call('urn:cline:forrst:ext:atomic-lock:fn:release', release)).result.released).toBe(true);
    expect((await ada.call('notes.print', {}, { extensions: [ext('quota')] })).data('quota').quotas[0].used).toBe(3);
    expect((await ada.call('notes.print')).code).toBe('RATE_LIMITED');
    expect((await ada.call('notes.read')).result).toEqual({ writer: 'earlier' });
    expect((await ada.page(ids.cursor)).data).toMatchObject([{ id: '2' }]);
  });

  it('shows finished operations', async () => {
    expect((await statusOf(ada, ids.completed!)).result).toEqual({ text: 'done', writer: 'earlier', user: 'ada' });
    expect((await statusOf(ada, ids.failed!)).errors[0].message).toBe('Refused by the earlier writer');
    expect((await statusOf(ada, ids.cancelled!)).status).toBe('cancelled');
    expect((await ada.call(ASYNC.list, {})).result.operations.map(({ id }: any) => id)).toEqual(
      ['pending', 'cancelled', 'running', 'suspended', 'failed', 'completed'].map((name) => ids[name]),
    );
  });

  it('brings unfinished operations to an end', async () => {
    const result = { text: 'waiting', writer: 'later', user: 'ada' };

    expect((await finalStateOf(ada, ids.pending!)).result).toEqual(result);
    expect(await until(async () => (await ada.write('waiting', key('deferred'))).result)).toEqual(result);
    expect((await finalStateOf(ada, ids.running!)).result).toMatchObject({ text: 'hang on', writer: 'later' });
    expect(await finalStateOf(ada, ids.suspended!)).toMatchObject({ status: 'failed', progress: 0.25 });
  });

  if (ids.parked) {
    it('goes on from stored steps and answers, and runs what was set aside', async () => {
      const bea = operationsOn(app, asUser('bea'));

      expect((await bea.status(ids.parked!)).result).toMatchObject({ prompt: 'Publish?', turn: 2 });
      await bea.resume(ids.parked!, 'yes', 2);

      expect((await bea.reaches(ids.parked!)).result).toEqual({
        drafted: 'earlier',
        answers: ['Spring', 'yes'],
        writer: 'later',
      });
      expect((await bea.reaches(ids.setAside!)).result).toEqual({ writer: 'later' });
      expect((await bea.list()).result.operations.at(-1)).toMatchObject({ id: ids.large, status: 'completed' });
    });
  }

  it('is still in maintenance, and then replays the journal', async () => {
    expect((await ada.call('notes.shred')).error.details.reason).toBe('Jammed');
    expect((await ada.call('notes.file', { text: 'now' })).error.details.reason).toBe('New cabinets');
    expect((await ada.replayOf(ids.replayed)).result).toMatchObject({ text: 'early', writer: 'earlier' });
    expect((await ada.call('forrst.replay.list', {})).result.total).toBe(2);

    await app.nest.get(ForrstMaintenance).end();

    const result = await until(async () => (await ada.replayOf(ids.queued)).result);
    expect(result).toEqual({ text: 'late', writer: 'later', user: 'ada' });
  });

  it('refuses a record of a newer format by name, and leaves it alone', async () => {
    const [name, newer] = [`notes:record:operations:${ids.failed}`, '{"v":999,"data":{}}'];
    await server.command('SET', name, newer);

    expect((await ada.call(ASYNC.cancel, { operation_id: ids.failed })).error).toMatchObject({
      code: 'UNAVAILABLE',
      message: expect.stringContaining('"operations" record has format 999'),
    });
    expect(await server.command('GET', name)).toBe(newer);
  });
});
