import {
  Logger,
  Module,
  type INestApplication,
  type LoggerService,
  type ModuleMetadata,
  type NestApplicationOptions,
} from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ForrstModule, type ForrstModuleOptions } from 'nestjs-forrst';
import { caller, type Caller } from './wire';

export const PLATFORMS = ['express', 'fastify'] as const;
export type Platform = (typeof PLATFORMS)[number];

export interface AppSetup extends Pick<ModuleMetadata, 'providers' | 'controllers' | 'imports'> {
  platform?: Platform;
  /** Null leaves `ForrstModule` to `imports`. */
  options?: ForrstModuleOptions | null;
  appOptions?: NestApplicationOptions;
  /** What main.ts would do before `listen`. */
  configure?: (app: INestApplication) => unknown;
  /** Where the endpoint is expected. */
  path?: string;
}

export interface TestApp extends Caller {
  nest: INestApplication;
  origin: string;
  close(): Promise<void>;
}

/** What Nest has logged since the current test began. */
export const logs: { level: string; text: string }[] = [];

const record =
  (level: string) =>
  (...parts: unknown[]) =>
    void logs.push({ level, text: parts.map(String).join('\n') });
const logger: LoggerService = { log: record('log'), warn: record('warn'), error: record('error') };

export const captureLogs = () => Logger.overrideLogger(logger);

const closeAfterTest = new Set<TestApp>();

beforeEach(() => void logs.splice(0));
afterEach(() => Promise.all([...closeAfterTest].map((app) => app.close())));

/** A real server on a loopback port, closed when the current test ends. */
export async function startApp(setup: AppSetup = {}): Promise<TestApp> {
  const app = await boot(setup);
  closeAfterTest.add(app);
  return app;
}

/** One server for all tests of the enclosing `describe`. */
export function useApp(setup: AppSetup): TestApp {
  const app = {} as TestApp;
  beforeAll(async () => void Object.assign(app, await boot(setup)));
  afterAll(() => app.close());
  return app;
}

async function boot({
  platform = 'express',
  options = {},
  configure,
  appOptions,
  path = '/forrst',
  imports = [],
  ...metadata
}: AppSetup) {
  @Module({
    ...metadata,
    imports: [
      ...(options ? [ForrstModule.forRoot({ drainTimeout: 0, gracePeriod: 1000, ...options })] : []),
      ...imports,
    ],
  })
  class TestModule {}

  const adapter =
    platform === 'fastify'
      ? new (await import('@nestjs/platform-fastify')).FastifyAdapter()
      : new (await import('@nestjs/platform-express')).ExpressAdapter();
  const nest = await NestFactory.create(TestModule, adapter, { logger, abortOnError: false, ...appOptions });
  await configure?.(nest);
  await nest.listen(0, '127.0.0.1');
  const origin = await nest.getUrl();
  let closed: Promise<void> | undefined;
  const app: TestApp = {
    ...caller(origin + path),
    nest,
    origin,
    close: () => (closed ??= nest.close().finally(() => closeAfterTest.delete(app))),
  };
  return app;
}
