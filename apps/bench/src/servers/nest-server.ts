import {
  Module,
  ValidationPipe,
  type CanActivate,
  type INestApplication,
  type ModuleMetadata,
  type NestInterceptor,
} from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import type { IncomingMessage, Server } from 'node:http';
import { ForrstModule, memoryBackend } from 'nestjs-forrst';
import { map } from 'rxjs';
import { BenchController } from './controller';
import { BenchFunctions, providerOfFunctions } from './functions';
import type { ServerSetup } from './setup';

const guard: CanActivate = {
  canActivate: (context) => context.switchToHttp().getRequest<IncomingMessage>().headers['x-banned'] === undefined,
};
const interceptor: NestInterceptor<unknown> = {
  intercept: (_context, next) => next.handle().pipe(map((result) => result)),
};

export async function nestServer(setup: ServerSetup): Promise<Server> {
  @Module(await metadataOf(setup))
  class BenchModule {}

  const adapter = setup.fastify ? new FastifyAdapter() : new ExpressAdapter();
  const app: INestApplication<Server> = await NestFactory.create(BenchModule, adapter, { logger: ['error', 'warn'] });
  if (setup.enhancers) app.useGlobalGuards(guard).useGlobalInterceptors(interceptor);
  if (setup.kind === 'controller') app.useGlobalPipes(new ValidationPipe({ transform: true }));
  if (setup.kind === 'trpc' || setup.kind === 'orpc') (await import('./rivals.js')).mountRival(app, setup.kind);
  await app.listen(0, '127.0.0.1');
  return app.getHttpServer();
}

async function metadataOf(setup: ServerSetup): Promise<ModuleMetadata> {
  const { kind, redisUrl, sharedBackend, users, socketPort, amqpUrl, extraFunctions = 0 } = setup;
  if (kind === 'controller') return { controllers: [BenchController] };
  if (kind !== 'forrst') return {};
  const local = sharedBackend ? memoryBackend() : undefined;
  const backend = redisUrl ? (await import('nestjs-forrst/redis')).redisBackend({ url: redisUrl }) : local;
  const transports = [
    ...(socketPort ? [(await import('nestjs-forrst/socket')).socketTransport({ port: socketPort })] : []),
    ...(amqpUrl ? [(await import('nestjs-forrst/amqp')).amqpTransport({ url: amqpUrl, queue: 'forrst' })] : []),
  ];
  return {
    imports: [
      ForrstModule.forRoot({
        backend,
        transports,
        ...(users && { identify: ({ headers }) => headers['x-user'] as string | undefined }),
      }),
    ],
    providers: [BenchFunctions, providerOfFunctions(extraFunctions)],
  };
}
