import { Queue } from 'bullmq';
import { Redis } from 'ioredis';
import { keyOf, WAITING_KEYS } from '../../libs/redis/src/queue/bullmq-internals';
import { describeWithRedis, RedisServer } from '../redis/support/redis-server';

describeWithRedis('an upgrade', () => {
  let server: RedisServer;
  beforeAll(async () => void (server = await RedisServer.start()));
  afterAll(() => server.remove());

  it('libs/redis/src/queue/bullmq-internals.ts: BullMQ no longer keeps jobs under these keys', async () => {
    const connection = new Redis(server.url);
    const address = { prefix: 'p', name: 'q' };
    const queue = new Queue(address.name, { connection, prefix: address.prefix });
    for (const [jobId, options] of Object.entries({ a: {}, b: { priority: 1 }, c: { delay: 60_000 } }))
      await queue.add('job', {}, { jobId, ...options });

    const types = await Promise.all([...WAITING_KEYS, 'a'].map((part) => connection.type(keyOf(address, part))));
    await queue.close();
    await connection.quit();

    expect(types).toEqual(['list', 'zset', 'zset', 'hash']);
  });
});
