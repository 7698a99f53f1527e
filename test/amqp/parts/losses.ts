import { fork } from 'node:child_process';
import { once } from 'node:events';
import { createConnection, createServer, type AddressInfo, type Socket } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { buildProgram } from '../../redis/support/build-node';
import { asUser, envelope, ext, logs, probe, until } from '../../support';
import { failureOf, type Desk } from '../desk';
import { PASSWORD, START_TIME, type RabbitServer } from '../../../apps/bench/src/harness/rabbit-server';

const MAY_HAVE_RUN = { code: 'OUTCOME_UNKNOWN' };

export function losses(desk: Desk, rabbit: () => RabbitServer) {
  it('leaves no caller of a killed consumer waiting, and runs again only what is safe', async () => {
    const { place, deadLetterQueue } = desk;
    const program = await buildProgram(join(__dirname, '../doomed-node.ts'), 'amqp-node');
    const child = fork(program, [place.url, place.queue, deadLetterQueue], { execArgv: [] });
    const begun: unknown[] = [];
    child.on('message', (name) => begun.push(name));
    try {
      await until(() => begun.shift(), 40_000);
      const [client, publisher] = [desk.client(), await desk.publisher()];
      const write = failureOf(client.call('work.write', { name: 'write' }));
      // Its acknowledgement must not cover the call before it.
      await client.call('work.echo');
      const keyed = client.call('work.write', { name: 'keyed' }, { idempotencyKey: 'k' });
      const read = client.call('work.read', { name: 'read' });
      const feed = client.stream('work.feed', { name: 'feed' })[Symbol.asyncIterator]();
      const count = client.stream('work.count')[Symbol.asyncIterator]();
      const before = [await feed.next(), await count.next(), await count.next()];
      expect(before.map(({ value }) => value)).toEqual(['first', 1, 2]);
      await publisher.ask(envelope('work.feed', { name: 'plain' }, { extensions: [ext('stream', { accept: true })] }));
      await until(() => begun.length === 6);
      await desk.node({ deadLetterQueue });
      child.kill('SIGKILL');

      expect(await write).toMatchObject({ ...MAY_HAVE_RUN, retryable: false });
      expect((await write).message).toContain('may have run');
      for (const name of ['keyed', 'read']) await probe(name).started.opened.then(() => probe(name).finish(name));
      expect([await keyed, await read]).toEqual(['keyed', 'read']);
      expect(await failureOf(feed.next())).toMatchObject({ kind: 'cut' });
      expect([(await count.next()).value, (await count.next()).value]).toEqual([3, 4]);
      expect((await publisher.next()).body.errors).toMatchObject([MAY_HAVE_RUN]);
      expect(['write', 'feed', 'plain'].map((name) => probe(name).starts)).toEqual([0, 0, 0]);
      await desk.untilQueued(2, deadLetterQueue);
    } finally {
      child.kill('SIGKILL');
    }
  }, 60_000);

  it('gives up on a call that has lost its node too often', async () => {
    const sockets: Socket[] = [];
    const relay = createServer((near) => {
      sockets.push(near);
      pipeline(near, createConnection(rabbit().port, '127.0.0.1'), near, () => undefined);
    }).unref();
    await once(relay.listen(0, '127.0.0.1'), 'listening');
    const url = new URL(desk.place.url);
    url.port = String((relay.address() as AddressInfo).port);
    await desk.node({ url, maxRedeliveries: 2 });
    const client = desk.client();
    const failure = failureOf(client.call('work.read'));
    for (const runs of [1, 2, 3]) {
      await until(() => probe().starts === runs);
      // A loss before the node has acknowledged the message that it put back would leave two of it.
      await client.call('work.echo');
      await client.call('work.echo');
      sockets.pop()!.destroy();
    }
    expect(await failure).toMatchObject(MAY_HAVE_RUN);
    expect(probe()).toMatchObject({ starts: 3, teardowns: 3 });
    relay.close();
  });

  it('answers a redelivered poll of an operation whose own function may not run again', async () => {
    await desk.node();
    const { id } = await desk.client().start('work.long', {}, asUser('ann'));
    const { ask } = await desk.publisher();
    const poll = envelope('urn:cline:forrst:ext:async:fn:status', { operation_id: id });
    const { body } = await ask(poll, { headers: { 'x-user': 'ann', 'x-forrst-redeliveries': 1 } });
    expect(body).toMatchObject({ result: { operation_id: id } });
  });

  it('declares its queue again if that is deleted, and keeps its calls', async () => {
    await desk.node();
    const client = desk.client();
    await client.call('work.echo');
    const { ask } = await desk.publisher();
    const running = ask(envelope('work.write'));
    await probe().started.opened;
    await rabbit().use((channel) => channel.deleteQueue(desk.place.queue));
    await until(async () => (await desk.inspect().catch(() => undefined))?.consumerCount);
    probe().finish('kept');
    expect((await running).body.result).toBe('kept');
    expect(await client.call('work.echo', { n: 1 })).toEqual({ n: 1 });
  });

  it(
    'leaves no caller waiting through a restart of the broker, runs no write twice, and recovers',
    async () => {
      const [, closedMeanwhile] = [await desk.node({ prefetch: 2 }), await desk.node({ queue: 'other' })];
      const [client, publisher] = [desk.client(), await desk.publisher()];
      const feed = client.stream('work.feed', { name: 'feed' })[Symbol.asyncIterator]();
      const cut = failureOf(feed.next());
      await probe('feed').started.opened;
      // The broker keeps this one through its restart.
      await publisher.send(envelope('work.write', { name: 'stored' }), { persistent: true });
      await probe('stored').started.opened;
      const failures = ['running', 'queued'].map((name) => failureOf(client.call('work.write', { name })));
      await probe('running').started.opened;
      await desk.untilQueued(1);

      await rabbit().kill();
      expect(await Promise.all([cut, ...failures])).toMatchObject([
        { kind: 'cut' },
        { kind: 'network' },
        { kind: 'network' },
      ]);
      await Promise.all(['feed', 'stored', 'running'].map((name) => probe(name).stopped.opened));
      expect(await failureOf(client.call('work.echo'))).toMatchObject({ cause: { code: 'ECONNREFUSED' } });
      await closedMeanwhile.close();

      await rabbit().resume();
      expect(await client.call('work.echo', { n: 1 })).toEqual({ n: 1 });
      await desk.untilQueued(0);
      await client.call('work.echo');
      expect(['stored', 'running', 'queued'].map((name) => probe(name).starts)).toEqual([1, 1, 0]);
      const log = logs.map(({ text }) => text).join('\n');
      expect(log).toMatch(/Lost amqp:[^]*Serving amqp:\S+ again/);
      expect(log).not.toContain(PASSWORD);
      // A broker that is killed may forget a queue that was declared just before.
      expect((await rabbit().use((channel) => channel.assertQueue('other'))).consumerCount).toBe(0);
    },
    START_TIME,
  );
}
