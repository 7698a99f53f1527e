import { probe, until } from '../../support';
import { all, failureOf, type Desk } from '../desk';
import { CHUNK, flood } from '../work';

export function streams(desk: Desk) {
  it('gives chunks, progress and the result, from a cursor too', async () => {
    await desk.node();
    const [client, onProgress] = [desk.client(), jest.fn()];
    const stream = client.stream('work.count', {}, { onProgress });
    expect([await all(stream), await stream.result()]).toEqual([[1, 2, 3, 4], 'counted']);
    expect(onProgress).toHaveBeenCalledWith({ current: 0, total: 4, percent: 0 });
    expect(await all(client.stream('work.count', {}, { cursor: '2' }))).toEqual([3, 4]);
    expect(await failureOf(all(client.stream('work.echo')))).toMatchObject({ code: 'EXTENSION_NOT_APPLICABLE' });
  });

  it('holds a generator back for a slow reader, and no other call, even with a prefetch of 1', async () => {
    await desk.node({ prefetch: 1 });
    const client = desk.client();
    const chunks = client.stream('work.flood', { count: 3000 })[Symbol.asyncIterator]();
    await chunks.next();
    for (let n = 0; n < 20; n++) expect(await client.call('work.echo', { n })).toEqual({ n });
    expect(await all(client.stream('work.count'))).toEqual([1, 2, 3, 4]);
    expect(flood.made).toBeLessThan(200);
    const rest = await all({ [Symbol.asyncIterator]: () => chunks });
    expect(rest).toEqual(Array.from({ length: 2999 }, (_, n) => `${n + 1} ${CHUNK}`));
  });

  it('stops a generator that is held back when its reader leaves', async () => {
    await desk.node();
    const chunks = desk.client().stream('work.flood', { count: 1e9 })[Symbol.asyncIterator]();
    await chunks.next();
    await until(() => flood.made > 60);
    await chunks.return!();
    await probe('flood').stopped.opened;
  });

  it('fails an Observable that runs too far ahead', async () => {
    await desk.node({}, { extensions: { stream: { maxBufferedBytes: 128 * 1024 } } });
    const failure = failureOf(all(desk.client().stream('work.feed')));
    await probe().started.opened;
    for (let n = 0; n < 200; n++) probe().values.next(CHUNK);
    expect(await failure).toMatchObject({ code: 'UNAVAILABLE', message: expect.stringContaining('too slow') });
  });
}
