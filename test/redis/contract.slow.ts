import { Cluster } from 'ioredis';
import { redisBackend } from 'nestjs-forrst/redis';
import { describeBackendContract } from '../core/backend/backend-contract';
import { captureLogs } from '../support';
import { describeWithRedis, HOST, RedisServer, startCluster } from './support/redis-server';

describeWithRedis('the Redis backend', () => {
  const servers: RedisServer[] = [];
  beforeAll(captureLogs);
  afterAll(() => Promise.all(servers.map((server) => server.remove())));

  describe('on one server', () => {
    describeBackendContract(async () => {
      const server = await RedisServer.start();
      servers.push(server);
      return redisBackend({ url: server.url, timeout: 10_000 });
    });
  });

  describe('on a cluster of three masters', () => {
    describeBackendContract(async () => {
      const masters = await startCluster();
      servers.push(...masters);
      const client = new Cluster([{ host: HOST, port: masters[0]!.port }], { lazyConnect: true });
      return redisBackend({ client, timeout: 10_000 });
    });
  });
});
