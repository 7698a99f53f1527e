import { memoryBackend } from 'nestjs-forrst';
import { Latch, logs, until } from '../../support';
import { codeAt, desk, startDesk } from '../../support/library-desk';
import { unreliable } from '../../support/unreliable-backend';

describe('maintenance on several nodes', () => {
  const pair = async (refreshInterval = 3_600_000) => {
    const shared = memoryBackend();
    const link = unreliable(shared);
    const settings = { maintenance: { refreshInterval } };
    return { shared, link, a: await startDesk(settings, shared), b: await startDesk(settings, link.backend) };
  };

  it('reaches running nodes and new ones, and costs a call no read', async () => {
    const { shared, link, a, b } = await pair();
    await a.maintenance.start({ reason: 'Dusting' });
    await until(() => codeAt(b));
    expect(await codeAt(await startDesk({}, shared))).toBe('SERVER_MAINTENANCE');

    await b.maintenance.end();
    await b.maintenance.windows();
    link.operations.length = 0;
    expect([await codeAt(a), await codeAt(b)]).toEqual([undefined, undefined]);
    expect(link.operations.filter((operation) => operation.startsWith('maintenance'))).toEqual([]);
  });

  it('keeps its copy in an outage, and catches up after it', async () => {
    const { link, a, b } = await pair();
    await b.maintenance.start({ reason: 'Dusting' });
    link.cut();
    await a.maintenance.end();

    expect(await codeAt(b)).toBe('SERVER_MAINTENANCE');
    await expect(b.maintenance.end()).rejects.toMatchObject({ code: 'UNAVAILABLE' });
    link.restore();
    await until(async () => !(await codeAt(b)));
  });

  it('boots during an outage', async () => {
    const { link, a } = await pair();
    await a.maintenance.start({ reason: 'Dusting' });
    link.cut();
    const late = await startDesk({}, link.backend);

    expect(logs.map(({ text }) => text)).toContainEqual(
      expect.stringContaining('Reading the maintenance state failed'),
    );
    link.restore();
    await until(() => codeAt(late));
  });

  it('makes up for an announcement that was never sent', async () => {
    const { link, a, b } = await pair(50);
    link.backend.publish = () => Promise.reject(new Error('Lost'));
    await b.maintenance.start({ reason: 'Dusting' });

    expect(await until(() => codeAt(a))).toBe('SERVER_MAINTENANCE');
  });

  it('loses no switch among many at once', async () => {
    const { a, b } = await pair();
    await Promise.all(Array.from({ length: 10 }, (_, n) => (n % 2 ? a : b).maintenance.start({ reason: `Job ${n}` })));

    expect(await a.maintenance.windows()).toHaveLength(10);
  });

  it('drains the calls of another node, and only those that the window covers', async () => {
    const { a, b } = await pair();
    const [lent, returned] = [new Latch(), new Latch()];
    desk.work = (title) => (title === 'lent' ? lent : returned).opened;
    const calls = [b.call('books.lend', { title: 'lent' }), b.call('books.return', { title: 'returned' })];
    await until(() => desk.begun.length === 2);
    const { id } = await a.maintenance.start({ reason: 'Recount', functions: ['books.lend'] });

    expect(await a.maintenance.drain(id, 120)).toBe(false);
    const drained = a.maintenance.drain(id, 10_000);
    lent.open();
    expect(await drained).toBe(true);
    returned.open();
    expect((await Promise.all(calls)).map(({ status }) => status)).toEqual([200, 200]);
  });

  it('waits for a node that has not heard, but not for one that has left or for its own caller', async () => {
    const { link, a, b } = await pair();
    link.cut();
    const { id } = await a.maintenance.start({ reason: 'Dusting' });
    expect(await a.maintenance.drain(id, 120)).toBe(false);

    link.restore();
    await b.close();
    expect((await a.call('desk.close')).result).toBe(true);
  });
});
