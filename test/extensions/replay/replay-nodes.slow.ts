import { memoryBackend } from 'nestjs-forrst';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { ext, Latch, logs, until } from '../../support';
import { desk, startDesk } from '../../support/library-desk';
import { unreliable } from '../../support/unreliable-backend';

/** Two nodes in maintenance, each with a link of its own to one backend. */
async function closedPair(lease = 15_000) {
  const shared = memoryBackend();
  const [linkA, linkB] = [unreliable(shared), unreliable(shared)];
  const a = await startDesk({ replay: { lease } }, linkA.backend);
  await a.maintenance.start({ reason: 'Dusting' });
  return { a, b: await startDesk({ replay: { lease } }, linkB.backend), linkA, linkB, shared };
}

const isSwapTo = (status: string) => (operation: string, parameters: unknown[]) =>
  operation === 'replays.swap' && String(parameters[2]).includes(`"status":"${status}"`);

describe('replay on several nodes', () => {
  it('runs each call once, in order, and one at a time', async () => {
    const { a, b } = await closedPair();
    const titles = Array.from({ length: 30 }, (_, n) => `book ${n}`);
    let [running, mostRunning] = [0, 0];
    desk.work = async () => {
      mostRunning = Math.max(mostRunning, ++running);
      for (let turn = 0; turn < 20; turn++) await nextTurn();
      running--;
    };
    let last = '';
    for (const [n, title] of titles.entries()) last = await (n % 2 ? a : b).queue(title);
    await b.maintenance.end();
    await a.reached('completed', last);

    expect([desk.begun, mostRunning]).toEqual([titles, 1]);
  });

  it('journals duplicates that arrive at once as one call', async () => {
    const { a, b } = await closedPair();
    const keyed = { extensions: [ext('idempotency', { key: 'k' })] };
    await Promise.all(Array.from({ length: 20 }, (_, n) => (n % 2 ? a : b).lend('Emma', {}, keyed)));

    expect((await a.call('forrst.replay.list')).result.total).toBe(1);
  });

  it('lets a cancel and the run race, with one winner each', async () => {
    const { a, b } = await closedPair();
    const ids: string[] = [];
    for (let n = 0; n < 10; n++) ids.push(await a.queue(String(n)));
    const last = await a.queue('last');
    const [cancels] = await Promise.all([Promise.all(ids.map((id) => b.replay('cancel', id))), a.call('desk.open')]);
    await a.reached('completed', last);

    expect(desk.begun).toEqual([...cancels.flatMap(({ error }, n) => (error ? [String(n)] : [])), 'last']);
  });

  it('outlives the nodes that journalled', async () => {
    const { a, b, shared } = await closedPair();
    const id = await a.queue('Emma');
    await Promise.all([a.close(), b.close()]);
    const next = await startDesk({}, shared);
    expect(desk.begun).toEqual([]);

    await next.maintenance.end();
    expect((await next.reached('completed', id)).result).toEqual({ title: 'Emma' });
  });

  it('fails the call of a lost node without running it again, and goes on', async () => {
    const { a, b, linkA, linkB } = await closedPair(150);
    const [first, second] = [await a.queue('first'), await a.queue('second')];
    const release = new Latch();
    desk.work = (title) => (title === 'first' ? release.opened : undefined);
    linkB.cut();
    await a.maintenance.end();
    await until(() => desk.begun.length);
    linkA.cut();
    linkB.restore();

    await b.reached('completed', second);
    release.open();
    linkA.restore();
    await a.close();
    expect((await b.replay('status', first)).result).toMatchObject({
      status: 'failed',
      errors: [{ message: expect.stringContaining('lost') }],
    });
    expect(desk.begun).toEqual(['first', 'second']);
  });

  it('keeps a call that runs for longer than a lease', async () => {
    const { a, b, linkA, linkB } = await closedPair(450);
    const id = await a.queue('slow');
    const writes = () => [...linkA.operations, ...linkB.operations].filter((name) => name === 'replays.swap').length;
    desk.work = async () => void (await until(() => writes() > 7));
    await a.maintenance.end();

    expect((await b.reached('completed', id)).attempts).toBe(1);
  });

  it('fails a call that a shutdown stops, and leaves the rest to another node', async () => {
    const { a, b, linkB } = await closedPair(150);
    const [first, second] = [await a.queue('first'), await a.queue('second')];
    desk.work = (title, ctx) => (title === 'first' ? new Promise((resolve) => ctx.onTeardown(resolve)) : undefined);
    linkB.cut();
    await a.maintenance.end();
    await until(() => desk.begun.length);
    await a.close();
    linkB.restore();

    await b.reached('completed', second);
    expect((await b.replay('status', first)).result.errors[0].code).toBe('UNAVAILABLE');
    expect(desk.begun).toEqual(['first', 'second']);
  });
});

describe('replay on a failing backend', () => {
  it('gives the maintenance error, and never runs a call that it could not accept', async () => {
    const { a, linkA } = await closedPair();
    linkA.cut();
    const duringOutage = await a.lend('outage');
    linkA.restore();
    linkA.losesAnswer = (operation) => operation === 'replay-line.add';
    const unconfirmed = await a.lend('unconfirmed');
    linkA.losesAnswer = () => false;
    const id = await a.queue('accepted');
    await a.maintenance.end();
    await a.reached('completed', id);

    expect([duringOutage.code, unconfirmed.code]).toEqual(['SERVER_MAINTENANCE', 'SERVER_MAINTENANCE']);
    expect(desk.begun).toEqual(['accepted']);
  });

  it.each(['processing', 'completed'])('runs once although the answer to "%s" is lost', async (status) => {
    const { a, b, linkA } = await closedPair(150);
    await b.close();
    const id = await a.queue('Emma');
    let losses = 0;
    linkA.losesAnswer = (...call) => isSwapTo(status)(...call) && losses++ === 0;
    await a.maintenance.end();

    expect(await a.reached('completed', id)).toMatchObject({ attempts: 1, result: { title: 'Emma' } });
    expect([desk.begun, losses > 0]).toEqual([['Emma'], true]);
  });

  it('stores an outcome after an outage', async () => {
    const { a, b, linkA } = await closedPair();
    await b.close();
    const id = await a.queue('Emma');
    desk.work = () => linkA.cut();
    await a.maintenance.end();
    await until(() => logs.some(({ text }) => text.includes('Storing the outcome')));
    linkA.restore();

    expect((await a.reached('completed', id)).result).toEqual({ title: 'Emma' });
  });

  it('frees the key of a call whose cancel landed unconfirmed', async () => {
    const { a, b, linkA } = await closedPair(150);
    const keyed = { extensions: [ext('idempotency', { key: 'k' })] };
    const id = await a.queue('Emma', {}, keyed);
    linkA.losesAnswer = isSwapTo('cancelled');
    expect((await a.replay('cancel', id)).code).toBe('UNAVAILABLE');
    await b.maintenance.end();

    await until(async () => (await b.lend('Emma', {}, keyed)).status === 200);
    expect(desk.begun).toEqual(['Emma']);
  });

  it('fails a call whose result does not fit, and goes on', async () => {
    const node = await startDesk({}, memoryBackend({ maxBytes: 20_000 }));
    await node.maintenance.start({ reason: 'Dusting' });
    const [large, small] = [await node.queue('large'), await node.queue('small')];
    desk.work = (title) => (title === 'large' ? 'x'.repeat(50_000) : undefined);
    await node.maintenance.end();

    await node.reached('completed', small);
    expect((await node.replay('status', large)).result.errors[0].message).toContain('could not be stored');
  });
});
