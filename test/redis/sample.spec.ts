import { Redis } from 'ioredis';
import { ext, startApp } from '../support';
import { describeWithRedis, RedisServer } from './support/redis-server';

describeWithRedis('the sample', () => {
  let server: RedisServer;
  beforeAll(async () => {
    server = await RedisServer.start();
    process.env.REDIS_URL = server.url;
  });
  afterAll(async () => {
    delete process.env.REDIS_URL;
    await server.remove();
  });

  it('keeps its state in Redis when REDIS_URL is set', async () => {
    const { AppModule } = jest.requireActual('../../apps/sample/src/app.module');
    const app = await startApp({ options: null, imports: [AppModule] });
    const order = { email: 'buyer@example.com', items: [{ sku: 'tea', quantity: 2 }] };

    await app.call('orders.create', order, { extensions: [ext('idempotency', { key: 'first' })] });

    const redis = new Redis(server.url);
    expect(await redis.keys('shop:record:*idempotency*').finally(() => redis.disconnect())).toHaveLength(1);
  });
});
