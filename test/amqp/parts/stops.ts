import { createForrstClient, type ForrstClient } from 'nestjs-forrst/client';
import { asUser, CANCEL, envelope, probe, until } from '../../support';
import { failureOf, type Desk } from '../desk';

const MODES = ['killnowait', 'kill', 'skip'] as const;
const withToken = (user: string) => ({ ...asUser(user), extensions: { cancellation: { token: 't' } } });

/** Takes the one place of a node with a prefetch of 1. */
async function occupy(client: ForrstClient) {
  void failureOf(client.call('work.write', { name: 'blocker' }));
  await probe('blocker').started.opened;
}

export function stops(desk: Desk) {
  it.each(MODES)('stops a running call in mode %s, past a full prefetch and with no shared backend', async (mode) => {
    const onCall = jest.fn();
    await desk.node({ prefetch: 1 }, { onCall });
    const abort = new AbortController();
    const failure = failureOf(desk.client().call('work.write', {}, { signal: abort.signal, cancelMode: mode }));
    await probe().started.opened;
    await desk.node();
    abort.abort();
    expect(await failure).toMatchObject({ code: 'CANCELLED' });
    await until(() => onCall.mock.calls.some(([{ function: name, status }]) => name === CANCEL && status === 200));
    expect(probe().teardowns).toBe(mode === 'skip' ? 0 : 1);
  });

  it.each(MODES)('stops a queued call in mode %s', async (mode) => {
    await desk.node({ prefetch: 1 });
    const [client, abort] = [desk.client(), new AbortController()];
    await occupy(client);
    const failure = failureOf(client.call('work.write', {}, { signal: abort.signal, cancelMode: mode }));
    await desk.untilQueued(1);
    abort.abort();
    expect(await failure).toMatchObject({ code: 'CANCELLED' });
    await until(async () => (await desk.inspect(`${desk.place.queue}.hang-ups`)).messageCount);
    probe('blocker').finish(null);
    await client.call('work.echo');
    expect(probe().starts).toBe(0);
  });

  it('stops queued calls while no node is up, for nodes that start together', async () => {
    await (await desk.node()).close();
    const [client, abort, closed] = [desk.client(), new AbortController(), desk.connection()];
    const failures = [...MODES, ...MODES].map((cancelMode) =>
      failureOf(client.call('work.write', {}, { signal: abort.signal, cancelMode })),
    );
    const cutShort = failureOf(createForrstClient({ connection: closed }).call('work.write'));
    await desk.untilQueued(7);
    abort.abort();
    await closed.close();
    expect(await Promise.all(failures)).toMatchObject(Array(6).fill({ code: 'CANCELLED' }));
    expect(await cutShort).toMatchObject({ kind: 'network' });
    await Promise.all([1, 2, 3].map(() => desk.node({ prefetch: 1 })));
    await client.call('work.echo');
    await desk.untilQueued(0);
    expect(probe().starts).toBe(0);
  });

  it('stops a call that has no token when its caller hangs up, and no other with its id', async () => {
    await desk.node();
    const request = (name: string) => ({
      ...{ id: 'same', function: 'work.write', headers: {}, isStreamed: false, expiresAt: Infinity },
      body: JSON.stringify(envelope('work.write', { name }, { id: 'same' })),
    });
    const [mine, theirs] = ['mine', 'theirs'].map((name) => desk.connection().send(request(name)));
    await Promise.all([probe('mine').started.opened, probe('theirs').started.opened]);
    void failureOf(mine!.reply);
    mine!.hangUp();
    await probe('mine').stopped.opened;
    probe('theirs').finish('kept');
    expect((await theirs!.reply).envelope).toMatchObject({ result: 'kept' });
  });

  it("lets another process cancel by token, but only its own identity's call", async () => {
    await Promise.all([desk.node(), desk.node()]);
    const failure = failureOf(desk.client().call('work.write', {}, withToken('ann')));
    await probe().started.opened;
    const other = desk.client();
    const cancelAs = (user: string) => other.call(CANCEL, { token: 't' }, asUser(user));
    expect(await Promise.all(['bob', 'banned'].map((user) => failureOf(cancelAs(user))))).toMatchObject([
      { code: 'CANCELLATION_TOKEN_UNKNOWN' },
      { code: 'FORBIDDEN' },
    ]);
    expect(probe().teardowns).toBe(0);
    expect(await cancelAs('ann')).toEqual({ cancelled: true, token: 't' });
    expect(await failure).toMatchObject({ code: 'CANCELLED' });
  });

  it("keeps a cancel for its identity's queued call, and not for a later one with the token", async () => {
    await desk.node({ prefetch: 1 });
    const client = desk.client();
    await occupy(client);
    const anns = failureOf(client.call('work.write', {}, withToken('ann')));
    const bobs = client.call('work.echo', { of: 'bob' }, withToken('bob'));
    await desk.untilQueued(2);
    await failureOf(desk.client().call(CANCEL, { token: 't' }, asUser('ann')));
    const later = client.call('work.echo', { of: 'ann' }, withToken('ann'));
    probe('blocker').finish(null);
    expect(await Promise.all([anns, bobs, later])).toMatchObject([{ code: 'CANCELLED' }, { of: 'bob' }, { of: 'ann' }]);
    expect(probe().starts).toBe(0);
  });

  it('drains: finishes what runs, still takes cancels, and leaves the rest in the queue', async () => {
    const node = await desk.node({}, { drainTimeout: 15_000 });
    const [client, abort] = [desk.client(), new AbortController()];
    const finished = client.call('work.write', { name: 'finished' });
    void failureOf(client.call('work.write', {}, { signal: abort.signal }));
    await probe().started.opened;
    const closed = node.close();
    await until(async () => (await desk.inspect()).consumerCount === 0);
    const next = client.call('work.echo', { n: 1 }, { retry: false });
    abort.abort();
    await probe().stopped.opened;
    probe('finished').finish('in time');
    expect(await finished).toBe('in time');
    await closed;
    await desk.node();
    expect(await next).toEqual({ n: 1 });
  });

  it('loses and refuses no call that is on its way when the drain begins', async () => {
    const served: unknown[] = [];
    const onCall = ({ id }: { id: unknown }) => void served.push(id);
    const [node, client] = [await desk.node({}, { onCall }), desk.client()];
    const calls = Array.from({ length: 1000 }, (_, n) => client.call('work.echo', { n }, { retry: false }));
    await calls[0];
    await node.close();
    expect(served.length).toBeLessThan(1000);
    await desk.node({}, { onCall });
    expect(await Promise.all(calls)).toEqual(calls.map((_, n) => ({ n })));
    expect(served).toHaveLength(1000);
  });

  it('answers the calls that outlast the drain', async () => {
    const node = await desk.node();
    const failure = failureOf(desk.client().call('work.write'));
    await probe().started.opened;
    await node.close();
    expect(await failure).toMatchObject({ code: 'UNAVAILABLE', message: 'The server is shutting down' });
    expect((await desk.inspect()).messageCount).toBe(0);
  });
}
