import { ForrstClientModule } from 'nestjs-forrst';
import { ForrstClient } from 'nestjs-forrst/client';
import { inspect } from 'node:util';
import { asUser, logs, probe, startApp, until } from '../../support';
import { failureOf, type Desk } from '../desk';
import { PASSWORD, USER, type RabbitServer } from '../../../apps/bench/src/harness/rabbit-server';

export function calls(desk: Desk, rabbit: () => RabbitServer) {
  it('gives each of many calls its own reply, and acknowledges them all', async () => {
    const [node, client] = [await desk.node(), desk.client()];
    const asked = Array.from({ length: 500 }, (_, n) => ({ n, text: 'é😀' }));
    expect(await Promise.all(asked.map((args) => client.call('work.echo', args)))).toEqual(asked);
    await node.close();
    expect(await desk.inspect()).toMatchObject({ messageCount: 0, consumerCount: 0 });
    expect(logs.filter(({ level }) => level !== 'log')).toEqual([]);
  });

  it('carries headers and statuses both ways, past the guards', async () => {
    await desk.node({}, { node: 'left' });
    const client = desk.client();
    expect(await client.call('work.whoami', {}, asUser('ann'))).toMatchObject({ identity: 'ann' });
    expect(await failureOf(client.call('work.echo', {}, asUser('banned')))).toMatchObject({ status: 403 });
    expect((await failureOf(client.call('work.gone'))).response.status).toBe(410);
    const { headers, envelope } = await client.request('work.echo');
    expect(Object.fromEntries(headers)).toMatchObject({
      'x-shelf': 'top',
      'x-forrst-node': 'left',
      'x-forrst-request-id': envelope.id,
    });
  });

  it("gives no call another's headers", async () => {
    await desk.node();
    const client = desk.client();
    const users = ['ann', 'bob', undefined, 'ann'];
    const replies = users.map((user) => client.call('work.whoami', {}, user ? asUser(user) : {}));
    expect((await Promise.all(replies)).map(({ identity }: any) => identity)).toEqual(users);
  });

  it('fails only the call whose headers are too large', async () => {
    await desk.node();
    const client = desk.client();
    const [large, small] = [{ headers: { 'x-large': 'x'.repeat(70_000) } }, {}].map((options) =>
      client.call('work.echo', { n: 1 }, options),
    );
    await expect(large).rejects.toThrow(/could not be sent.*exceeds/);
    expect(await small).toEqual({ n: 1 });
  });

  it('follows an operation, through ForrstClientModule', async () => {
    await desk.node();
    const app = await startApp({ imports: [ForrstClientModule.register({ connection: desk.connection() })] });
    const operation = await app.nest.get(ForrstClient).start('work.long');
    const result = operation.result();
    await probe().started.opened;
    probe().finish('late');
    expect(await result).toBe('late');
  });

  it('serves no more at once than `prefetch`, and counts the wait against the deadline', async () => {
    await desk.node({ prefetch: 1 });
    const client = desk.client();
    const first = client.call('work.write', { name: 'first' });
    const second = client.call('work.write', { name: 'second' }, { deadline: 60_000 });
    await probe('first').started.opened;
    await desk.untilQueued(1);
    const queuedAt = Date.now();
    await until(() => Date.now() > queuedAt + 300);
    expect(probe('second').starts).toBe(0);
    probe('first').finish(1);
    expect((await probe('second').started.opened).remaining()).toBeLessThan(59_700);
    probe('second').finish(2);
    expect([await first, await second]).toEqual([1, 2]);
  });

  it('lets a call expire in the queue, into the dead letters', async () => {
    const { deadLetterQueue } = desk;
    await desk.node({ prefetch: 1, deadLetterQueue });
    const client = desk.client();
    void failureOf(client.call('work.write'));
    await probe().started.opened;
    const late = client.call('work.write', { name: 'late' }, { deadline: 200 });
    expect(await failureOf(late)).toMatchObject({ code: 'DEADLINE_EXCEEDED' });
    await desk.untilQueued(1, deadLetterQueue);
    expect(probe('late').starts).toBe(0);
  });

  it('says that a queue does not exist, or no longer does', async () => {
    const client = desk.client();
    const missing = `the queue "${desk.place.queue}" does not exist`;
    await expect(client.call('work.echo')).rejects.toThrow(missing);
    const node = await desk.node();
    await client.call('work.echo');
    await node.close();
    const waiting = failureOf(client.call('work.echo'));
    await desk.untilQueued(1);
    await rabbit().use((channel) => channel.deleteQueue(desk.place.queue));
    await expect(client.call('work.echo')).rejects.toThrow(missing);
    expect((await waiting).message).toContain(missing);
  });

  it('gives up on a queue that nobody consumes, and the call does not run later', async () => {
    await (await desk.node()).close();
    const client = desk.client({ waitForConsumer: 0 });
    await expect(client.call('work.write')).rejects.toThrow(/no node has consumed the queue/);
    await desk.node();
    await client.call('work.echo');
    expect(probe().starts).toBe(0);
  });

  it('takes a queue that exists as it is, unless an option would be lost', async () => {
    const quorum = { arguments: { 'x-queue-type': 'quorum' } };
    await rabbit().use((channel) => channel.assertQueue(desk.place.queue, quorum));
    await expect(desk.node({ deadLetterQueue: desk.deadLetterQueue })).rejects.toThrow(/exists with other settings/);
    await desk.node();
    expect(await desk.client().call('work.echo', { n: 1 })).toEqual({ n: 1 });
  });

  it('keeps the credentials out of errors, logs and the address', async () => {
    const good = desk.place.url;
    const seen: unknown[] = [await desk.node().then(() => logs)];
    for (const url of [`${good.replace(PASSWORD, `${PASSWORD}-not`)}/`, `${good}/no-such-host`]) {
      const errors = [await failureOf(desk.node({ url })), await failureOf(desk.client({ url }).call('work.echo'))];
      expect(errors.map(({ message }) => message)).toEqual([
        expect.stringContaining('amqpTransport cannot serve amqp://127.0.0.1'),
        expect.stringContaining('the broker could not be reached'),
      ]);
      seen.push(errors, desk.connection({ url }));
    }
    const text = inspect(seen, { depth: null, showHidden: true });
    expect(text).toContain('ACCESS_REFUSED');
    expect(text).toContain('the virtual host does not exist');
    expect(text).not.toMatch(new RegExp(`${USER}|${PASSWORD}`));
  });
}
