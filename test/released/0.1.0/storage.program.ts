// The entry points for Redis and TypeORM.
import { assertHas, serve } from './serve';
import { Redis } from 'ioredis';
import { CurrentQuery, ForrstFunction, ForrstModule, ForrstQuery, Queryable } from 'nestjs-forrst';
import { createForrstClient } from 'nestjs-forrst/client';
import { redisBackend, type RedisBackendOptions } from 'nestjs-forrst/redis';
import { queryTypeOrm, type QueryTypeOrmOptions } from 'nestjs-forrst/typeorm';
import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { createInterface } from 'node:readline';
import { test } from 'node:test';
import { DataSource, EntitySchema } from 'typeorm';
import { ShopService } from './shop';

const lacksRedis = spawnSync('redis-server', ['--version']).error && !process.env.FORRST_REQUIRE_ALL;

test('two nodes on Redis', { skip: lacksRedis ? 'Skipped: redis-server is missing' : false }, async () => {
  const probe = createServer();
  await once(probe.listen(0, '127.0.0.1'), 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  const server = spawn('redis-server', ['--bind', '127.0.0.1', '--port', String(port), '--save', '']);
  const closers: (() => Promise<void>)[] = [];
  const node = async (options: RedisBackendOptions) => {
    const backend = redisBackend({ prefix: 'released', timeout: 10_000, jobLease: 15_000, ...options });
    const { app, origin } = await serve({ imports: [ForrstModule.forRoot({ backend })], providers: [ShopService] });
    closers.push(() => app.close());
    return createForrstClient({ url: `${origin}/forrst` });
  };
  try {
    for await (const line of createInterface(server.stdout)) if (/ready to accept/i.test(line)) break;
    const a = await node({ url: `redis://127.0.0.1:${port}`, connection: { db: 0 } });
    const b = await node({ client: new Redis({ host: '127.0.0.1', port, lazyConnect: true }) });
    await a.call('orders.create', {}, { idempotencyKey: 'k' });
    assert.equal(
      (await b.request('orders.create', {}, { idempotencyKey: 'k' })).extension('idempotency')?.status,
      'cached',
    );
    assert.equal(typeof (await b.operation((await a.start('orders.create')).id!).result()), 'number');
  } finally {
    await Promise.allSettled(closers.map((close) => close()));
    server.kill();
  }
});

test('a query on TypeORM', async (t) => {
  const Book = new EntitySchema<{ id: number; title: string }>({
    name: 'book',
    columns: { id: { type: Number, primary: true }, title: { type: String } },
  });
  const database = await new DataSource({ type: 'sqljs', entities: [Book], synchronize: true }).initialize();
  await database.getRepository(Book).insert([
    { id: 1, title: 'Birch' },
    { id: 2, title: 'Alder' },
  ]);
  const options: QueryTypeOrmOptions = { maxRelated: 10, visible: {} };
  class Books {
    @Queryable({ type: 'book', id: 'integer', attributes: { title: { type: 'string', filter: true } } })
    @ForrstFunction('books.list')
    list(@CurrentQuery() query: ForrstQuery) {
      return queryTypeOrm(query, database.getRepository(Book).createQueryBuilder('book'), options);
    }
  }
  const { app, origin } = await serve({ imports: [ForrstModule.forRoot()], providers: [Books] });
  t.after(() => app.close().then(() => database.destroy()));
  const query = { filters: { self: [{ attribute: 'title', operator: 'equals', value: 'Alder' }] } } as const;
  assertHas(await createForrstClient({ url: `${origin}/forrst` }).call('books.list', {}, { extensions: { query } }), {
    data: [{ id: '2', attributes: { title: 'Alder' } }],
  });
});
