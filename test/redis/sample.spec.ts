import { Redis } from 'ioredis';
import { createForrstClient } from 'nestjs-forrst/client';
import { OrderBook } from '../../apps/sample/src/orders/order-book';
import { ext, startApp, until } from '../support';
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

  it('keeps an order that waits for approval through a restart, and reserves once', async () => {
    const { AppModule } = jest.requireActual('../../apps/sample/src/app.module');
    const first = await startApp({ options: null, imports: [AppModule] });
    let { url } = first;
    const client = createForrstClient({ url, fetch: (_url, init) => fetch(url, init) });
    const operation = await client.start('orders.submit', {
      email: 'buyer@example.com',
      items: [{ sku: 'tea', quantity: 2 }],
    });
    const { turn } = await until(async () => {
      const state = await operation.status();
      return state.suspended ? state : undefined;
    });

    await first.close();
    const second = await startApp({ options: null, imports: [AppModule] });
    url = second.url;
    await expect(operation.resume({ approved: false }, { turn: turn! + 1 })).rejects.toThrow('at turn 1');
    await operation.resume({ approved: true });

    expect(await operation.result()).toMatchObject({ status: 'approved' });
    expect([first, second].map(({ nest }) => nest.get(OrderBook).reserved)).toEqual([2, 0]);
  });
});
