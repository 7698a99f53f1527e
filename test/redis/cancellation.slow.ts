import { asUser, CANCEL, until } from '../support';
import { callWithToken, cancel } from './support/calls';
import { ENDLESS_LEASE, TOPOLOGIES, useDeployment } from './support/deployment';
import type { NodeProcess } from './support/node-process';
import { describeWithRedis } from './support/redis-server';

describeWithRedis.each(TOPOLOGIES)('cancelling from another process, on %s', (topology) => {
  const deployment = useDeployment(topology, { lease: ENDLESS_LEASE });
  let a: NodeProcess, b: NodeProcess, doomed: NodeProcess;
  beforeAll(async () => {
    [a, b, doomed] = await Promise.all([
      deployment.start('a'),
      deployment.start('b'),
      deployment.start('doomed', { lease: 4000 }),
    ]);
  });

  it('has unsubscribed the work by the time it answers', async () => {
    const call = callWithToken(a, 'work.hold', 'plain');
    await deployment.reached('plain', 'started');

    expect((await cancel(b, 'plain')).result).toEqual({ cancelled: true, token: 'plain' });
    expect(deployment.steps('plain')).toEqual(['a started', 'a unsubscribed']);
    expect((await call).code).toBe('CANCELLED');
    expect((await cancel(b, 'plain')).result).toEqual({ cancelled: true, token: 'plain' });
  });

  it('in mode kill, lets the caller wait for work that finishes anyway', async () => {
    const call = callWithToken(a, 'work.stubborn', 'kill');
    await deployment.reached('kill', 'started');

    expect((await cancel(b, 'kill', 'kill')).result).toMatchObject({ cancelled: true, mode: 'kill' });
    expect(deployment.steps('kill')).toEqual(['a started', 'a aborted']);
    a.release('kill');
    expect((await call).result).toEqual({ name: 'kill', node: 'a' });
  });

  it('in mode skip, frees the caller and lets the work run on', async () => {
    const call = callWithToken(a, 'work.hold', 'skip');
    await deployment.reached('skip', 'started');

    expect((await cancel(b, 'skip', 'skip')).result).toMatchObject({ cancelled: true, mode: 'skip' });
    expect((await call).code).toBe('CANCELLED');
    a.release('skip');
    await deployment.reached('skip', 'finished');
    expect(deployment.steps('skip')).toEqual(['a started', 'a finished']);
  });

  it('keeps a token to one call and one owner, and tells when it is too late', async () => {
    const call = callWithToken(a, 'work.hold', 'owned');
    await deployment.reached('owned', 'started');

    expect((await callWithToken(b, 'work.hold', 'owned')).code).toBe('INVALID_ARGUMENTS');
    expect((await b.call(CANCEL, { token: 'owned' }, asUser('eve'))).code).toBe('CANCELLATION_TOKEN_UNKNOWN');
    a.release('owned');
    expect((await call).result).toEqual({ name: 'owned', node: 'a' });
    expect((await cancel(b, 'owned')).code).toBe('CANCELLATION_TOO_LATE');
  });

  it('agrees with the caller on who won a race with the end of the work', async () => {
    for (let round = 0; round < 30; round++) {
      const name = `race-${round}`;
      const call = callWithToken(a, 'work.hold', name);
      await deployment.reached(name, 'started');
      setTimeout(() => a.release(name), round % 10);
      const verdict = await cancel(b, name);

      expect([verdict.code, (await call).code]).toEqual(
        verdict.result ? [undefined, 'CANCELLED'] : ['CANCELLATION_TOO_LATE', undefined],
      );
    }
  });

  it('claims no success when the node is killed in mid-call, and frees the token with the lease', async () => {
    const call = callWithToken(doomed, 'work.hold', 'orphan').catch(() => 'connection lost');
    await deployment.reached('orphan', 'started');
    await doomed.kill();

    expect(await call).toBe('connection lost');
    expect((await cancel(b, 'orphan')).error).toMatchObject({
      code: 'UNAVAILABLE',
      message: 'The node that runs this call did not confirm the cancellation',
    });
    await until(async () => (await cancel(b, 'orphan')).code === 'CANCELLATION_TOKEN_UNKNOWN');
    expect((await callWithToken(b, 'work.quick', 'orphan')).result).toEqual({ name: 'orphan', node: 'b' });
  });
});
