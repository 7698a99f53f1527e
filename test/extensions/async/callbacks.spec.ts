import type { CallbackSettings } from 'nestjs-forrst';
import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { asUser, logs, probe, startApp, until } from '../../support';
import { operationsOn, providers } from './jobs';

const secret = 'a secret of some length';
const signatureOf = (body: string, key = secret) => `sha256=${createHmac('sha256', key).update(body).digest('hex')}`;

let receiver: Server;
let url: string;
let received: { path?: string; headers: IncomingHttpHeaders; body: string }[];
let answers: ((response: ServerResponse) => unknown)[];

beforeEach(async () => {
  [received, answers] = [[], []];
  receiver = createServer((request, response) => {
    void text(request).then((body) => {
      received.push({ path: request.url, headers: request.headers, body });
      (answers.shift() ?? (() => response.end()))(response);
    });
  });
  await once(receiver.listen(0, '127.0.0.1'), 'listening');
  url = `http://127.0.0.1:${(receiver.address() as AddressInfo).port}/hook?key=hidden`;
});
afterEach(() => receiver.close().closeAllConnections());

const serve = (settings: Partial<CallbackSettings> = {}) => {
  const callbacks = { secret, allow: ['127.0.0.1'], retryDelays: [1, 1], ...settings };
  return startApp({ providers, options: { extensions: { async: { callbacks } } } });
};
const givenUp = () => until(() => logs.find(({ text }) => text.includes('failed for good')));

describe('callbacks', () => {
  it('tell of each operation that a shutdown takes with it from the default backend', async () => {
    const callbacks = { secret, allow: ['127.0.0.1'] };
    const app = await startApp({ providers, options: { extensions: { async: { callbacks, concurrency: 1 } } } });
    const ids = [];
    for (let count = 0; count < 12; count++)
      ids.push(await operationsOn(app).start('jobs.rerun', {}, { callback_url: url }));
    await probe().started.opened;

    await app.close();

    const told = received.map(({ body }) => JSON.parse(body).callback);
    expect(told.map(({ operation_id }) => operation_id).sort()).toEqual(ids);
    for (const callback of told)
      expect(callback).toMatchObject({ status: 'failed', errors: [{ code: 'UNAVAILABLE' }] });
  });

  it('posts each final state, signed', async () => {
    const operations = operationsOn(await serve());
    const completed = await operations.start('jobs.account', {}, { callback_url: url });
    const failed = await operations.start('jobs.hurried', { name: 'hurried' }, { callback_url: url });
    const cancelled = await operations.start('jobs.run', {}, { callback_url: url });
    await probe().started.opened;
    await operations.cancel(cancelled);

    await until(() => received.length === 3);

    const callbacks = received.map(({ body }) => JSON.parse(body).callback);
    expect(Object.fromEntries(callbacks.map((callback) => [callback.operation_id, callback]))).toMatchObject({
      [completed]: { status: 'completed', result: { opened: '2026-01-02T03:04:05.000Z' } },
      [failed]: { status: 'failed', timed_out: true, errors: [{ code: 'DEADLINE_EXCEEDED' }] },
      [cancelled]: { status: 'cancelled' },
    });
    for (const { headers, body } of received) expect(headers['x-forrst-signature']).toBe(signatureOf(body));
  });

  it("signs with the caller's own secret, and refuses a caller who has none", async () => {
    const app = await serve({ secret: (identity) => (identity === 'a' ? 'secret of a' : undefined) });

    const refused = await operationsOn(app, asUser('b')).submit('jobs.account', {}, { callback_url: url });
    await operationsOn(app, asUser('a')).start('jobs.account', {}, { callback_url: url });

    const { headers, body } = await until(() => received[0]);
    expect([refused.code, headers['x-forrst-signature']]).toEqual([
      'INVALID_ARGUMENTS',
      signatureOf(body, 'secret of a'),
    ]);
  });

  it('tries again after an error and a broken connection, with the same body', async () => {
    answers = [(response) => response.writeHead(503).end(), (response) => response.destroy()];

    await operationsOn(await serve()).start('jobs.account', {}, { callback_url: url });

    await until(() => received.length === 3);
    expect(new Set(received.map(({ body }) => body)).size).toBe(1);
  });

  it('follows no redirect, and gives up with a log line that leaves out the path', async () => {
    answers = Array(3).fill((response: ServerResponse) => response.writeHead(307, { location: '/other' }).end());

    await operationsOn(await serve()).start('jobs.account', {}, { callback_url: url });

    expect((await givenUp()).text).not.toContain('hidden');
    expect(received.map(({ path }) => path)).toEqual(Array(3).fill('/hook?key=hidden'));
  });

  it('gives up on a receiver that never answers', async () => {
    answers = [() => undefined];

    await operationsOn(await serve({ timeout: 50, retryDelays: [] })).start('jobs.account', {}, { callback_url: url });

    expect((await givenUp()).text).toContain('No answer within 50 ms');
  });

  it('is refused until the server has a secret', async () => {
    const operations = operationsOn(await startApp({ providers }));

    const { error } = await operations.submit('jobs.account', {}, { callback_url: url });

    expect(error).toMatchObject({
      code: 'INVALID_ARGUMENTS',
      message: expect.stringContaining('extensions.async.callbacks.secret'),
      source: { pointer: '/extensions/0/options/callback_url' },
    });
  });

  it('refuses a loopback target that is not allowed, and accepts no work', async () => {
    const operations = operationsOn(await serve({ allow: [] }));

    const { error } = await operations.submit('jobs.account', {}, { callback_url: url });

    expect(error.message).toContain('loopback');
    expect((await operations.list()).result.operations).toEqual([]);
  });
});
