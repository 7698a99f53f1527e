import type { Cluster, Redis, RedisOptions } from 'ioredis';
import { z } from 'zod';
import { parseSettings } from '../../core/src';
import type { Client } from './connection/client';

/** Say where Redis is with `url`, `connection` or both, or else with `client`. */
export interface RedisBackendOptions {
  /** `redis://` or, for TLS, `rediss://`. */
  url?: string | undefined;
  /** ioredis options, such as `tls` or `sentinels`. The backend sets those on retries and timeouts itself. */
  connection?: RedisOptions;
  /** The backend copies this client's settings for connections of its own. It neither uses nor closes the client. */
  client?: Redis | Cluster;
  /** Starts every key and channel. Nodes with one prefix are one service. Default `forrst`. */
  prefix?: string;
  /** Milliseconds to wait for an answer from Redis. Default 1,000. */
  timeout?: number;
  /** Milliseconds for which a queued job stays with a node that has fallen silent. Default 15,000. */
  jobLease?: number;
}

const ADDRESS_OPTIONS = ['host', 'port', 'path', 'sentinels', 'Connector'] as const;

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

const optionsSchema = z
  .strictObject({
    url: z
      .string()
      .refine((url) => /^rediss?:\/\/./.test(url) && URL.canParse(url), 'expected a redis:// or rediss:// URL')
      .optional(),
    connection: z
      .custom<RedisOptions>(
        (value) => isObject(value) && !('duplicate' in value),
        'expected ioredis options; a client goes in "client"',
      )
      .optional(),
    client: z
      .custom<Client>(
        (value) => isObject(value) && 'duplicate' in value && 'defineCommand' in value,
        'expected an ioredis Redis or Cluster',
      )
      .optional(),
    // Braces would decide the hash slot of every key.
    prefix: z
      .string()
      .regex(/^[\w.:-]{1,100}$/, 'expected 1 to 100 letters, digits, "_", ".", ":" or "-"')
      .default('forrst'),
    timeout: z.int().positive().max(60_000).default(1000),
    jobLease: z.int().min(100).max(86_400_000).default(15_000),
  })
  .refine(
    ({ url, connection, client }) => url ?? client ?? ADDRESS_OPTIONS.some((name) => connection?.[name]),
    'say where Redis is, with "url", "connection" or "client"',
  )
  .refine(({ url, connection, client }) => !client || !(url ?? connection), {
    path: ['client'],
    message: 'it has its own settings, so leave out "url" and "connection"',
  })
  .refine(
    ({ connection, client }) => !(client?.options ?? connection)?.keyPrefix,
    'BullMQ cannot work with the "keyPrefix" of ioredis: use "prefix" instead',
  );

export type RedisSettings = z.output<typeof optionsSchema>;

export function parseRedisOptions(options: RedisBackendOptions): RedisSettings {
  return parseSettings(optionsSchema, options, 'redisBackend');
}
