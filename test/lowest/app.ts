// Only type-checked: the entry points that take objects of the optional peers.
import { Injectable, Module, type INestApplication } from '@nestjs/common';
import type { QueryClient } from '@tanstack/query-core';
import type { Cluster, Redis } from 'ioredis';
import { ForrstModule, type ForrstQuery } from 'nestjs-forrst';
import { amqpConnection, amqpTransport } from 'nestjs-forrst/amqp';
import { ForrstMcpModule } from 'nestjs-forrst/mcp';
import { redisBackend } from 'nestjs-forrst/redis';
import { createForrstQueries } from 'nestjs-forrst/tanstack';
import { createTestClient } from 'nestjs-forrst/testing';
import { queryTypeOrm } from 'nestjs-forrst/typeorm';
import type { Repository } from 'typeorm';

@Injectable()
export class Books {
  list(query: ForrstQuery, books: Repository<{ id: number }>) {
    return queryTypeOrm(query, books.createQueryBuilder('book'));
  }
}

@Module({
  imports: [
    ForrstModule.forRoot({ backend: redisBackend({ connection: { path: 'redis.sock', tls: {} } }) }),
    ForrstMcpModule.forRoot(),
  ],
  providers: [Books],
})
export class AppModule {}

export const backendOn = (client: Redis | Cluster) => redisBackend({ client });
export const queueEnds = (url: string) => [amqpTransport({ url, queue: 'q' }), amqpConnection({ url, queue: 'q' })];
export const clientOf = (app: INestApplication) => createTestClient(app);
export const pagesOf = (app: INestApplication, cache: QueryClient) =>
  cache.fetchInfiniteQuery(createForrstQueries(clientOf(app)).infiniteOptions('books.list'));

// @ts-expect-error The types of ioredis have been found, and are not `any`.
redisBackend({ connection: { port: 'one' } });
