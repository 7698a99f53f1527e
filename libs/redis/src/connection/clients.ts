import { Redis, type ClusterOptions, type RedisOptions } from 'ioredis';
import type { RedisSettings } from '../redis-options';
import { adopt } from './adopt';
import { isCluster, type Client } from './client';

/** Longer than BullMQ's longest blocking read, which is 10 seconds. */
const WORKER_SOCKET_TIMEOUT = 20_000;
const SHORTEST_CONNECT_TIMEOUT = 5000;

/** Never gives up, and is spread so that nodes do not all return at once. */
export function reconnectDelay(attempt: number): number {
  return Math.min(attempt * 50, 500) + Math.floor(Math.random() * 100);
}

/** Makes the four kinds of connection from the user's settings. */
export class Clients {
  /** Also how long a connection may owe an answer before it counts as dead. */
  readonly connectTimeout: number;
  private readonly model: Client;

  constructor({ url, connection, client, timeout }: RedisSettings) {
    const options = { ...connection, lazyConnect: true };
    this.model = client ?? (url === undefined ? new Redis(options) : new Redis(url, options));
    this.connectTimeout = Math.max(SHORTEST_CONNECT_TIMEOUT, 2 * timeout);
  }

  get database(): number {
    return isCluster(this.model) ? 0 : (this.model.options.db ?? 0);
  }

  /** Never sends a command twice: a second swap or addition would give a wrong answer. */
  forCommands(options: RedisOptions = {}): Client {
    return this.copy(
      { ...this.failFast(), retryStrategy: reconnectDelay, ...options },
      // With either delay, a cluster sends again what was in flight when a connection broke.
      { retryDelayOnFailover: 0, retryDelayOnClusterDown: 0 },
    );
  }

  /** Good for one connection, which is silent for as long as a write takes. */
  forLargeWrites(): Client {
    return this.forCommands({ retryStrategy: null, socketTimeout: undefined });
  }

  /**
   * Waits out any outage, as BullMQ's workers require. It connects by itself, because BullMQ would try that once, and
   * stay broken if Redis is down.
   */
  forWorker(): Client {
    return this.copy(
      {
        ...this.common(),
        lazyConnect: false,
        retryStrategy: reconnectDelay,
        maxRetriesPerRequest: null,
        enableOfflineQueue: true,
        autoResendUnfulfilledCommands: true,
        socketTimeout: WORKER_SOCKET_TIMEOUT,
      },
      { retryDelayOnFailover: 100, retryDelayOnClusterDown: 100 },
    );
  }

  /**
   * Good for one connection. In a cluster it goes to any one master, since ioredis moves its own subscriber to another
   * without telling that messages were lost.
   */
  forSubscriber(commands: Client): Redis {
    const servers = isCluster(commands) ? commands.nodes('master') : [commands];
    const server = servers[Math.floor(Math.random() * servers.length)];
    if (!server) throw new Error('No master of the cluster is known');
    return server.duplicate({ ...this.failFast(), retryStrategy: null, autoResubscribe: false });
  }

  private failFast(): RedisOptions {
    return {
      ...this.common(),
      maxRetriesPerRequest: 0,
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      socketTimeout: this.connectTimeout,
    };
  }

  private common(): RedisOptions {
    return {
      lazyConnect: true,
      role: 'master',
      enableReadyCheck: true,
      enableAutoPipelining: false,
      stringNumbers: false,
      replyMapping: 'legacy',
      commandTimeout: undefined,
      connectTimeout: this.connectTimeout,
      disconnectTimeout: 100,
      maxLoadingRetryTime: 500,
      // After a failover behind one host name, the connection leads to what is now a replica.
      reconnectOnError: (error) => error.message.includes('READONLY'),
    };
  }

  private copy(options: RedisOptions, clusterOptions: ClusterOptions): Client {
    const { model } = this;
    if (!isCluster(model)) return adopt(keptToItsDatabase(model.duplicate(options)));
    // A cluster connects to its nodes on first use, and replaces those that fail.
    const { retryStrategy, enableOfflineQueue, lazyConnect, ...nodeOptions } = options;
    const cluster = model.duplicate([], {
      ...clusterOptions,
      lazyConnect,
      scaleReads: 'master',
      enableOfflineQueue: true,
      enableAutoPipelining: false,
      shardedSubscribers: false,
      clusterRetryStrategy: reconnectDelay,
      clusterNodeRetryStrategy: null,
      redisOptions: { ...model.options.redisOptions, ...nodeOptions, lazyConnect: true },
    });
    return adopt(cluster);
  }
}

/** When a database is refused, ioredis reports that and goes on in database 0, which may be another service's. */
function keptToItsDatabase(client: Redis): Redis {
  return client.on('error', (error: Error & { command?: { name: string } }) => {
    if (error.command?.name === 'select') client.disconnect(true);
  });
}
