import { gzipSync } from 'node:zlib';
import { CANCEL, envelope, ext, logs, probe, until } from '../../support';
import type { Desk } from '../desk';

const STREAMED = { extensions: [ext('stream', { accept: true })] };

export function publishers(desk: Desk) {
  it('gets its reply, with the properties that the specification names', async () => {
    await desk.node({}, { node: 'left' });
    const { ask } = await desk.publisher();
    const headers = { 'X-User': Buffer.from('ann'), caller: 'till', trace_id: 't-1', table: { a: 1 } };
    const { body, properties } = await ask(envelope('work.whoami', {}, { id: 'q-1' }), { headers, correlationId: 'c' });
    expect(body).toMatchObject({
      id: 'q-1',
      result: { identity: 'ann', context: { caller: 'till' }, headers: { 'x-forrst-trace-id': 't-1' } },
    });
    expect(properties).toMatchObject({
      contentType: 'application/json',
      correlationId: 'c',
      headers: { node: 'left', duration_ms: expect.any(Number) },
    });
    const packed = gzipSync(JSON.stringify(envelope('work.echo', { n: 1 })));
    expect((await ask(packed, { contentType: undefined, contentEncoding: 'gzip' })).body.result).toEqual({ n: 1 });
  });

  it('has its call run without a reply address', async () => {
    await desk.node({ prefetch: 1 });
    const { send, ask } = await desk.publisher();
    await send(envelope('work.write'), { replyTo: undefined });
    await probe().started.opened;
    probe().finish('unheard');
    expect((await ask(envelope('work.echo', { n: 1 }))).body.result).toEqual({ n: 1 });
  });

  it('is told what is wrong with a message, which goes to the dead letters', async () => {
    const { deadLetterQueue } = desk;
    await desk.node({ deadLetterQueue }, { limits: { maxRequestBytes: 2000 } });
    const { ask } = await desk.publisher();
    const large = Buffer.from(JSON.stringify(envelope('work.echo', { text: 'x'.repeat(3000) })));
    const timestamp = Math.floor(Date.now() / 1000) - 100;
    const cases = [
      [Buffer.from('{"id":'), {}, 'PARSE_ERROR', /not valid JSON/],
      [Buffer.alloc(0), {}, 'PARSE_ERROR', /empty/],
      [Buffer.from('{}'), { contentEncoding: 'gzip' }, 'PARSE_ERROR', /gzip/],
      [envelope('work.write'), { contentType: 'text/xml' }, 'INVALID_REQUEST', /text\/xml/],
      [large, {}, 'INVALID_REQUEST', /too large/],
      [gzipSync(large), { contentEncoding: 'gzip' }, 'INVALID_REQUEST', /too large/],
      [envelope('work.write'), { timestamp, expiration: 50_000 }, 'DEADLINE_EXCEEDED', /in the queue/],
    ] as const;
    for (const [body, properties, code, message] of cases)
      expect((await ask(body, properties)).body.errors).toMatchObject([
        { code, message: expect.stringMatching(message) },
      ]);
    await desk.untilQueued(cases.length, deadLetterQueue);
    expect(probe().starts).toBe(0);
  });

  it('does not stop the service with a reply address that the broker cannot read', async () => {
    const { deadLetterQueue } = desk;
    await desk.node({ deadLetterQueue });
    const { send, ask } = await desk.publisher();
    await send(Buffer.from('not JSON'), { replyTo: 'amq.rabbitmq.reply-to.a.b' });
    await desk.untilQueued(1, deadLetterQueue);
    expect((await ask(envelope('work.echo', { n: 1 }))).body.result).toEqual({ n: 1 });
  });

  it('gets the events of a stream, and then its envelope', async () => {
    await desk.node();
    const { send, replies } = await desk.publisher();
    await send(envelope('work.count', {}, { id: 's', ...STREAMED }));
    await until(() => replies.at(-1)?.body.protocol);
    expect(replies.map(({ body }) => body)).toEqual([
      { id: 's', event: 'progress', data: { current: 0, total: 4, percent: 0 } },
      ...[1, 2, 3, 4].map((n) => ({ id: 's', event: 'data', data: n, cursor: String(n) })),
      { id: 's', event: 'done', data: 'counted' },
      expect.objectContaining({ id: 's', result: { streamed: true } }),
    ]);
  });

  it('stops its stream by deleting its reply queue', async () => {
    await desk.node({}, { extensions: { stream: { heartbeat: 50 } } });
    const { send, close } = await desk.publisher();
    await send(envelope('work.feed', {}, STREAMED));
    await probe().started.opened;
    await close();
    await probe().stopped.opened;
  });

  it('cancels through the work queue, whichever node has the call, and gets one answer', async () => {
    await desk.node({ prefetch: 1 });
    const { send, ask, replies } = await desk.publisher();
    await send(envelope('work.write', {}, { id: 'call', extensions: [ext('cancellation', { token: 't' })] }));
    await probe().started.opened;
    await desk.node();
    await send(envelope(CANCEL, { token: 't' }, { id: 'cancel' }));
    await until(() => replies.length === 2);
    expect(Object.fromEntries(replies.splice(0).map(({ body }) => [body.id, body]))).toMatchObject({
      call: { errors: [{ code: 'CANCELLED' }] },
      cancel: { result: { cancelled: true } },
    });
    const unknown = await ask(envelope(CANCEL, { token: 'other' }, { id: 'again' }));
    expect(unknown.body).toMatchObject({ id: 'again', errors: [{ code: 'CANCELLATION_TOKEN_UNKNOWN' }] });
    expect(logs.filter(({ level }) => level !== 'log')).toEqual([]);
  });

  it('cannot have every node run a call', async () => {
    await desk.node();
    const { ask } = await desk.publisher();
    const { body } = await ask(envelope('work.write'), {}, `${desk.place.queue}.control`, 'live');
    expect(body.errors).toMatchObject([{ code: 'INVALID_REQUEST' }]);
    expect(probe().starts).toBe(0);
  });
}
