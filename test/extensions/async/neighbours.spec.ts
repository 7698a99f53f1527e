import { Injectable } from '@nestjs/common';
import { AsyncOperation, ForrstFunction, memoryBackend } from 'nestjs-forrst';
import { asUser, ext, logs, startApp, until, type Reply } from '../../support';
import { unreliable } from '../../support/unreliable-backend';
import { operationsOn } from './jobs';
import { asks, script, startNode } from './trips';

/** How many calls succeed before the first is refused. */
async function flood(call: (serial: number) => Promise<Reply>) {
  for (let serial = 0; serial < 200; serial++) {
    const { code } = await call(serial);
    if (code === 'UNAVAILABLE') return serial;
    expect(code).toBeUndefined();
  }
  throw new Error('Nothing was refused');
}

describe('one owner that fills', () => {
  it('maxPending leaves the others a reserve, which is bounded', async () => {
    const { app } = await startNode(undefined, { concurrency: 0, maxPending: 40 });
    const accepted = [];
    for (const user of ['ann', 'bob', 'cy', 'dee', 'ann'])
      accepted.push(await flood(() => operationsOn(app, asUser(user)).submit('trips.once')));

    expect(accepted).toEqual([40, 8, 2, 0, 0]);
  });

  it('maxSuspended does not fail the operation of another', async () => {
    script.run = (ctx) => ctx.suspend('Sure?');
    const { app } = await startNode(undefined, { maxSuspended: 2 });
    const states = [];
    for (const user of ['ann', 'ann', 'ann', 'bob']) {
      const operations = operationsOn(app, asUser(user));
      states.push((await operations.reaches(await operations.start('trips.once'), asks('Sure?'))).status);
    }

    expect(states).toEqual(['processing', 'processing', 'failed', 'processing']);
  });

  it('the table of idempotency keys leaves room for those of another', async () => {
    script.run = () => 'done';
    const { app } = await startNode(memoryBackend({ maxEntries: 20 }));
    const keyed = (user: string, key: number) =>
      app.call('trips.once', {}, { ...asUser(user), extensions: [ext('idempotency', { key: `key ${key}` })] });

    expect(await flood((key) => keyed('ann', key))).toBe(20);
    expect((await keyed('bob', 0)).result).toBe('done');
    expect((await keyed('bob', 0)).data('idempotency').status).toBe('cached');
  });

  it('the stored results does not fail the operation of another', async () => {
    script.run = (_ctx, { size }) => 'x'.repeat(size);
    const { app } = await startNode(memoryBackend({ maxBytes: 100_000 }));
    const run = async (user: string, size: number) => {
      const operations = operationsOn(app, asUser(user));
      return (await operations.reaches(await operations.start('trips.once', { size }))).status;
    };

    expect([await run('ann', 95_000), await run('ann', 10_000), await run('bob', 10_000)]).toEqual([
      'completed',
      'failed',
      'completed',
    ]);
  });
});

describe('large results', () => {
  it('count by the heap that they take', async () => {
    const fitting = async (text: string) => {
      const table = memoryBackend({ maxBytes: 100_000 }).records('results');
      const writes = Array.from({ length: 20 }, (_, key) => table.set(`${key}`, text, { ttl: 60_000 }));
      return (await Promise.allSettled(writes)).filter(({ status }) => status === 'fulfilled').length;
    };

    expect([await fitting('é'.padEnd(9900, 'x')), await fitting('€'.padEnd(9900, 'x'))]).toEqual([10, 5]);
  });

  it('are not read for a list', async () => {
    script.run = () => 'x'.repeat(10_000);
    const link = unreliable(memoryBackend());
    const node = await startNode(link.backend);
    const ids = [await node.start('trips.once'), await node.start('trips.once')];
    await until(() => link.operations.filter((name) => name === 'running-operations.remove').length === 2);
    link.operations.length = 0;

    expect((await node.list({ status: 'completed' })).result.operations).toMatchObject([
      { id: ids[1] },
      { id: ids[0] },
    ]);
    expect(link.operations).not.toContain('operations.get');
  });

  it('are readable right up to maxResponseBytes, and a larger prompt is refused', async () => {
    script.run = (ctx, { asks }) => {
      ctx.progress({ current: 1, message: '\u0001'.repeat(100_000) });
      return asks ? ctx.suspend('x'.repeat(100_000)) : 'x'.repeat(99_998);
    };
    const node = await startNode(undefined, {}, { limits: { maxResponseBytes: 100_000 } });
    const final = async (args = {}) => {
      const id = await node.start('trips.once', args);
      return until(async () => {
        const { result, error } = await node.status(id);
        return error ?? (result.completed_at && result);
      });
    };

    expect((await final()).result).toHaveLength(99_998);
    expect((await final({ asks: true })).errors[0].message).toBe('The prompt is too large: the limit is 100000 bytes');
  });
});

describe('users with a tenant', () => {
  @Injectable()
  class Reports {
    @AsyncOperation()
    @ForrstFunction('reports.make')
    make() {}
  }
  const warningsFor = async (user: object, options = {}) => {
    const signIn = (request: any, _response: unknown, next: () => void) => (Object.assign(request, { user }), next());
    const app = await startApp({ providers: [Reports], options, configure: (nest) => nest.use(signIn) });
    for (let call = 0; call < 2; call++) await operationsOn(app).start('reports.make');
    return logs.filter(({ level }) => level === 'warn').map(({ text }) => text);
  };

  it.each(['tenantId', 'org_id'])('get one warning for %s', async (member) => {
    expect(await warningsFor({ id: 1, [member]: 7 })).toEqual([expect.stringMatching(`"${member}".*"identify"`)]);
  });

  it('get none with identify, and other users get none', async () => {
    await warningsFor({ id: 1, organic: true });
    expect(await warningsFor({ id: 1, tenantId: 7 }, { identify: () => '7:1' })).toEqual([]);
  });
});
