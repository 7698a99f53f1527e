import 'reflect-metadata';
import { Module, type INestApplication, type LoggerService, type ModuleMetadata } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import type { TestContext } from 'node:test';
import { format } from 'node:util';
import { callers } from './callers';

export const PLATFORMS = ['express', 'fastify'] as const;
export type Platform = (typeof PLATFORMS)[number];

export interface Setup extends ModuleMetadata {
  /** What `main.ts` would do before it listens. */
  prepare?(app: INestApplication): unknown;
}

/** `errors` collects what is logged at that level. */
export async function createApp(platform: Platform, { prepare, ...metadata }: Setup) {
  @Module(metadata)
  class AppModule {}

  const errors: string[] = [];
  const logger: LoggerService = { log() {}, warn() {}, error: (...parts) => errors.push(format(...parts)) };
  const adapter = platform === 'express' ? new ExpressAdapter() : new FastifyAdapter();
  const app = await NestFactory.create(AppModule, adapter, {
    logger,
    abortOnError: false,
    forceCloseConnections: true,
  });
  await prepare?.(app);
  return { app, errors };
}

/** Serves an application on a loopback port until the test ends. */
export async function serve(t: TestContext, platform: Platform, setup: Setup) {
  const { app, errors } = await createApp(platform, setup);
  t.after(() => app.close());
  await app.listen(0, '127.0.0.1');
  return { app, errors, ...callers(await app.getUrl()) };
}
