import 'reflect-metadata';
import { Module, type INestApplication, type ModuleMetadata } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ForrstClientError } from 'nestjs-forrst/client';
import assert from 'node:assert/strict';

export interface Served {
  app: INestApplication;
  origin: string;
}

export async function serve(metadata: ModuleMetadata): Promise<Served> {
  @Module(metadata)
  class AppModule {}
  const app = await NestFactory.create(AppModule, { logger: ['error'], abortOnError: false });
  await app.listen(0, '127.0.0.1');
  return { app, origin: await app.getUrl() };
}

export async function refusal(call: Promise<unknown>): Promise<ForrstClientError> {
  const error: unknown = await call.then(
    () => 'a result',
    (failure: unknown) => failure,
  );
  assert.ok(error instanceof ForrstClientError, `expected a refusal, got ${String(error)}`);
  return error;
}

/** Later releases may add members, so only the expected ones are compared. */
export function assertHas(actual: unknown, expected: unknown): void {
  const pick = (value: any, shape: any): unknown => {
    if (typeof shape !== 'object' || shape === null || typeof value !== 'object' || value === null) return value;
    if (Array.isArray(shape)) return Array.from(value, (each, index) => pick(each, shape[index]));
    return Object.fromEntries(Object.keys(shape).map((key) => [key, pick(value[key], shape[key])]));
  };
  assert.deepEqual(pick(actual, expected), expected);
}
