import { redisBackend } from 'nestjs-forrst/redis';
import { describeWithRedis, PERSISTENT, RedisServer } from '../../redis/support/redis-server';
import { ext, until } from '../../support';
import { codeAt, desk, startDesk } from '../../support/library-desk';

describeWithRedis('quota, maintenance and replay on Redis', () => {
  let redis: RedisServer;
  beforeAll(async () => void (redis = await RedisServer.start(PERSISTENT)));
  afterAll(() => redis.remove());

  it('keeps the journal and the usage through a crash of Redis', async () => {
    const startNode = () =>
      startDesk(
        { quota: { quotas: [{ name: 'Calls', limit: 1000, period: 'month' }] }, replay: { lease: 3000 } },
        redisBackend({ url: redis.url, timeout: 10_000 }),
      );
    const [a, b] = [await startNode(), await startNode()];
    const { id } = await a.maintenance.start({ reason: 'Dusting' });
    expect(await a.maintenance.drain(id, 10_000)).toBe(true);
    await b.reached('expired', await a.queue('late', { ttl: { value: 50, unit: 'millisecond' } }));
    const titles = Array.from({ length: 120 }, (_, n) => `book ${n}`);
    let last = '';
    for (const [n, title] of titles.entries()) last = await (n % 2 ? a : b).queue(title);

    await redis.kill();
    expect([await codeAt(b), (await a.lend('refused')).code]).toEqual(['SERVER_MAINTENANCE', 'SERVER_MAINTENANCE']);
    await redis.resume();
    await until(async () => (await a.replay('status', last)).result && (await b.replay('status', last)).result);
    await a.maintenance.end();
    await b.reached('completed', last);

    expect(desk.begun).toEqual(titles);
    const usage = await until(async () =>
      (await b.call('urn:cline:forrst:fn:ping', {}, { extensions: [ext('quota')] })).data('quota'),
    );
    expect(usage.quotas[0].used).toBe(titles.length);
  }, 90_000);
});
