import { ForrstMaintenance } from 'nestjs-forrst';
import { operationsOn } from '../../extensions/async/jobs';
import { asUser, CANCEL, ext, startApp, until, type TestApp } from '../../support';
import { ASYNC, finalStateOf, inBackground, statusOf } from '../support/calls';
import type { Receiver } from '../support/receiver';
import type { RedisServer } from '../support/redis-server';
import { notesApp } from './notes-app';
import { takeSnapshot, type Snapshot } from './snapshot';

export interface Fixture extends Snapshot {
  /** Of operations and replays, by what became of them; and a cursor. */
  ids: Record<string, string>;
}

export const key = (name: string) => ext('idempotency', { key: name });
export const token = (name: string) => ext('cancellation', { token: name });
export const LOCK = ext('atomic-lock', {
  key: 'desk',
  owner: 'ada-token',
  ttl: { value: 10, unit: 'hour' },
  auto_release: false,
});

/** The app as the user "ada" calls it. */
export function asAda(app: TestApp) {
  const call: TestApp['call'] = (name, args, options) => app.call(name, args, { ...options, ...asUser('ada') });
  const write = (text: string, ...extensions: object[]) => call('notes.write', { text }, { extensions });
  const replayOf = async (replay_id: unknown) => (await call('forrst.replay.status', { replay_id })).result;
  const page = async (cursor: unknown) =>
    (await call('notes.list', {}, { extensions: [ext('query', { pagination: { limit: 1, cursor } })] })).result;
  return { call, write, replayOf, page };
}

/** As the user "bea": operations that no node holds, one that is set aside, and a large result. */
async function recordDurableWork(server: RedisServer): Promise<Fixture['ids']> {
  const [front, worker] = [
    await startApp(notesApp('earlier', server.url, 0)),
    await startApp(notesApp('earlier', server.url, 1, false)),
  ];
  const bea = operationsOn(front, asUser('bea'));
  const ids = {
    large: await bea.start('notes.write', { text: 'long '.repeat(1000) }),
    parked: await bea.start('notes.publish'),
    alsoParked: await bea.start('notes.publish'),
    setAside: await bea.start('notes.archive'),
  };
  await bea.reaches(ids.parked, ({ turn }) => turn === 1);
  await bea.resume(ids.parked, 'Spring');
  await bea.reaches(ids.parked, ({ turn }) => turn === 2);
  await until(() => server.command('EXISTS', 'notes:index:{operations-set-aside:all}'));
  await Promise.all([worker.close(), front.close()]);
  return ids;
}

/** As the user "cy": a webhook that is due for a retry, one that has been ended, and one whose operation waits. */
async function recordWebhooks(server: RedisServer, receiver: Receiver): Promise<Fixture['ids']> {
  const app = await startApp(notesApp('earlier', server.url, 1, false));
  const extensions = [inBackground(), ext('webhook', { callback_url: receiver.url })];
  const submit = async (name: string): Promise<string> =>
    (await app.call(name, { text: 'hooked' }, { extensions, ...asUser('cy') })).data('async').operation_id;
  const answer = async (status: number, key: string) => {
    (await until(() => receiver.deliveries.pop())).answer(status);
    await until(async () => (await server.command('KEYS', key)).length);
  };
  const hookRetried = await submit('notes.write');
  await answer(500, 'notes:queue:{webhooks}:delayed');
  await submit('notes.write');
  await answer(410, 'notes:record:webhook-endings:*');
  const hookParked = await submit('notes.publish');
  await operationsOn(app, asUser('cy')).reaches(hookParked, ({ turn }) => turn === 1);
  await app.close();
  return { hookRetried, hookParked };
}

/** Makes this release store something of every kind, and gives what Redis then holds. */
export async function recordScenario(server: RedisServer, receiver: Receiver): Promise<Fixture> {
  const durableIds = { ...(await recordWebhooks(server, receiver)), ...(await recordDurableWork(server)) };
  const app = await startApp(notesApp('earlier', server.url, 1, false));
  const ada = asAda(app);
  const maintenance = app.nest.get(ForrstMaintenance);
  const ids: Fixture['ids'] = durableIds;
  const submit = async (text: string, options = {}, ...extensions: object[]): Promise<string> =>
    (await ada.write(text, inBackground(options), ...extensions)).data('async').operation_id;
  const keep = async (text: string, options = {}): Promise<string> =>
    (await ada.call('notes.file', { text }, { extensions: [ext('replay', options)] })).data('replay').replay_id;
  const holds = (pattern: string, count = 1) =>
    until(async () => (await server.command('KEYS', `notes:${pattern}`)).length === count);

  await ada.write('Grüße 😀 "quoted"', key('result'), token('finished'));
  await ada.write('fail', key('error'));
  await ada.write('locked', LOCK);
  await ada.call('notes.print');
  await ada.call('notes.read');
  ids.cursor = (await ada.page(null)).meta.pagination.next_cursor;
  const cancelled = ada.write('hang', token('cancelled'));
  await until(async () => (await ada.call(CANCEL, { token: 'cancelled', mode: 'kill' })).result);
  await cancelled;
  void ada.write('hang', key('running'), token('running'));
  await holds('record:idempotency-keys:*', 3);

  ids.completed = await submit('done', { callback_url: receiver.url });
  ids.failed = await submit('fail');
  await finalStateOf(ada, ids.failed);
  ids.suspended = (await ada.call('notes.review', {}, { extensions: [inBackground()] })).data('async').operation_id;
  ids.running = await submit('hang on');
  await until(async () => (await statusOf(ada, ids.running!)).status === 'processing');
  ids.cancelled = await submit('never');
  await ada.call(ASYNC.cancel, { operation_id: ids.cancelled });
  ids.pending = await submit('waiting', {}, key('deferred'));

  await maintenance.start({ reason: 'First', functions: ['notes.file'] });
  ids.replayed = await keep('early', { callback: { url: receiver.url, headers: { 'x-team': 'blue' } } });
  await maintenance.end();
  await until(() => receiver.deliveries.length === 2);
  for (const delivery of receiver.deliveries.splice(0)) delivery.answer(500);
  await maintenance.start({ reason: 'New cabinets', functions: ['notes.file'] });
  await maintenance.disable('notes.shred', 'Jammed');
  ids.queued = await keep('late');

  await holds('queue:*-callbacks}:delayed', 2);
  await holds('queue:*-callbacks}:active', 0);
  await holds('record:operation-calls:*', 7);
  await holds('record:replay-calls:*', 1);
  const snapshot = await server.use((client) => takeSnapshot(client, receiver.url));
  await app.close();
  return { ids, ...snapshot };
}
