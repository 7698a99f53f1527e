import 'reflect-metadata';
import { Module } from '@nestjs/common';
import { APP_GUARD, NestFactory } from '@nestjs/core';
import { Cluster } from 'ioredis';
import { ForrstModule } from 'nestjs-forrst';
import { redisBackend } from 'nestjs-forrst/redis';
import { HeaderUserGuard } from '../../support/users';
import { release, settings } from './bench';
import { CALLBACK_SECRET } from './settings';
import { SharedService } from './shared.service';
import { tripProviders } from './trips.service';
import { WorkService } from './work.service';

const { name, redis, prefix, lease, concurrency, workerOnly, clockSkew } = settings;

if (clockSkew) {
  const now = Date.now.bind(Date);
  Date.now = () => now() + clockSkew;
}

const address = 'url' in redis ? redis : { client: new Cluster(redis.cluster, { lazyConnect: true }) };
const callbacks = { secret: CALLBACK_SECRET, allow: ['127.0.0.1'], retryDelays: [100, 100] };

@Module({
  imports: [
    ForrstModule.forRoot({
      node: name,
      backend: redisBackend({ ...address, prefix, jobLease: lease }),
      drainTimeout: 200,
      gracePeriod: 10_000,
      extensions: {
        async: { concurrency, lease, callbacks },
        cancellation: { lease },
        idempotency: { lease },
        maintenance: { refreshInterval: Math.ceil(lease / 3) },
        quota: { quotas: [{ name: 'Pages', type: 'custom', limit: 5, period: 'month' }] },
        replay: { lease },
      },
    }),
  ],
  providers: [WorkService, SharedService, ...tripProviders(), { provide: APP_GUARD, useClass: HeaderUserGuard }],
})
class NodeModule {}

async function boot() {
  const options = { logger: ['warn' as const, 'error' as const] };
  if (workerOnly) return { app: await NestFactory.createApplicationContext(NodeModule, options), origin: '' };
  const app = await NestFactory.create(NodeModule, options);
  await app.listen(0, '127.0.0.1');
  return { app, origin: await app.getUrl() };
}

void boot().then(({ app, origin }) => {
  // No `process.exit`: the process ends only if the application has closed all that it opened.
  process.once('SIGTERM', () => void app.close());
  process.on('message', release);
  process.once('disconnect', () => process.exit(1));
  process.send!(origin, () => process.channel?.unref());
});
