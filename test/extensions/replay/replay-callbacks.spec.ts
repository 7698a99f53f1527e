import { ForrstError, memoryBackend } from 'nestjs-forrst';
import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { until } from '../../support';
import { desk, startDesk } from '../../support/library-desk';
import { unreliable } from '../../support/unreliable-backend';

const secret = 'a secret of some length';
const callbacks = { secret, allow: ['127.0.0.1'] };

describe("replay's callbacks", () => {
  const received: { headers: IncomingHttpHeaders; body: string }[] = [];
  const receiver = createServer((request, response) => {
    void text(request).then((body) => {
      received.push({ headers: request.headers, body });
      response.end();
    });
  });
  let url: string;

  beforeAll(async () => {
    await once(receiver.listen(0, '127.0.0.1'), 'listening');
    url = `http://127.0.0.1:${(receiver.address() as AddressInfo).port}/replays`;
  });
  afterAll(() => once(receiver.close(), 'close'));
  beforeEach(() => void (received.length = 0));

  it('reports expiry, completion and failure, but no cancel', async () => {
    const node = await startDesk({ replay: { callbacks } });
    await node.maintenance.start({ reason: 'Dusting' });
    desk.work = (title) =>
      title === 'gone' ? Promise.reject(new ForrstError('NOT_FOUND', 'No such book')) : undefined;
    const callback = { url, headers: [] };
    await node.replay('cancel', await node.queue('cancelled', { callback }));
    const expired = await node.queue('late', { callback, ttl: { value: 20, unit: 'millisecond' } });
    await until(() => received.length);
    const completed = await node.queue('Emma', { callback }, { id: 'r1' });
    await node.queue('gone', { callback });
    await node.maintenance.end();
    await until(() => received.length === 3);
    await node.close();

    const events = received.map(({ body }) => JSON.parse(body)).sort((a, b) => a.event.localeCompare(b.event));
    const time = expect.any(String);
    expect(events).toMatchObject([
      {
        event: 'replay.completed',
        timestamp: time,
        data: {
          replay_id: completed,
          status: 'completed',
          original_request_id: 'r1',
          function: 'books.lend',
          result: { title: 'Emma' },
          queued_at: time,
          replayed_at: time,
        },
      },
      { event: 'replay.expired', data: { replay_id: expired } },
      { event: 'replay.failed', data: { errors: [{ code: 'NOT_FOUND' }] } },
    ]);
  });

  it("signs, and sends the caller's headers without storing or showing them in the clear", async () => {
    const link = unreliable(memoryBackend());
    const written: unknown[] = [];
    link.losesAnswer = (_operation, parameters) => written.push(parameters) < 0;
    const node = await startDesk({ replay: { callbacks } }, link.backend);
    await node.maintenance.start({ reason: 'Dusting' });
    const id = await node.queue('Emma', { callback: { url, headers: { Authorization: 'Bearer open-sesame' } } });
    await node.maintenance.end();
    const { headers, body } = await until(() => received[0]);

    expect(headers).toMatchObject({
      authorization: 'Bearer open-sesame',
      'x-forrst-signature': `sha256=${createHmac('sha256', secret).update(body).digest('hex')}`,
    });
    const seen = JSON.stringify([written, body, await node.reached('completed', id)]);
    expect([seen.includes(url), seen.includes('open-sesame')]).toEqual([true, false]);
  });

  it('refuses a callback that it could not or must not send', async () => {
    const [open, strict, unsigned] = [
      await startDesk({ replay: { callbacks } }),
      await startDesk({ replay: { callbacks: { secret } } }),
      await startDesk(),
    ];
    const pointerFor = async (node: typeof open, headers?: object) =>
      (await node.lend('Emma', { callback: { url, headers } })).error.source.pointer.split('/callback/')[1];

    expect([await pointerFor(strict), await pointerFor(unsigned)]).toEqual(['url', 'url']);
    for (const name of ['Host', 'content-length', 'Transfer-Encoding', 'webhook-id', 'X-Forrst-Signature', 'a b'])
      expect(await pointerFor(open, { [name]: 'x' })).toBe(`headers/${name}`);
    expect(await pointerFor(open, { note: 'one\r\ntwo: lines' })).toBe('headers/note');
    expect(await pointerFor(open, { note: 'x'.repeat(9000) })).toBe('headers');
    expect([desk.begun, received]).toEqual([[], []]);
  });
});
