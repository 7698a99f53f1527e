import {
  ForrstBackend,
  type BackendHealth,
  type CounterTable,
  type IndexTable,
  type JobQueue,
  type RecordTable,
} from '../../core/src';
import { isCluster } from './connection/client';
import { Clients } from './connection/clients';
import { Commands } from './connection/commands';
import { logger, messageOf } from './connection/faults';
import { READ_CLOCK, Script } from './connection/script';
import { Subscriptions } from './connection/subscriptions';
import { succeedsWithin } from './connection/within';
import { KeyLayout } from './key-layout';
import { QueueWorkers } from './queue/queue-workers';
import { RedisQueue } from './queue/redis-queue';
import { parseRedisOptions, type RedisBackendOptions, type RedisSettings } from './redis-options';
import { RedisCounters } from './tables/redis-counters';
import { RedisIndexes } from './tables/redis-indexes';
import { RedisRecords } from './tables/redis-records';
import { Writes } from './writes/writes';

const NOW = new Script<number>('now', `${READ_CLOCK}\nreturn now`);

/** With the channel as a key, a cluster sends all its messages through one master, and so keeps their order. */
const PUBLISH = new Script<number>('publish', `return redis.call('PUBLISH', KEYS[1], ARGV[1])`);

/** State that all nodes with the same Redis and prefix share. It connects when the application starts. */
export function redisBackend(options: RedisBackendOptions): ForrstBackend {
  return new RedisBackend(parseRedisOptions(options));
}

class RedisBackend extends ForrstBackend {
  private readonly keys: KeyLayout;
  private readonly commands: Commands;
  private readonly writes: Writes;
  private readonly subscriptions: Subscriptions;
  private readonly workers: QueueWorkers;
  private readonly queues = new Map<string, RedisQueue>();
  /** A module's options are made once, so the applications of a test suite share one backend, in turn or at once. */
  private applications = 0;
  private transition: Promise<void> = Promise.resolve();

  constructor(private readonly settings: RedisSettings) {
    super();
    const clients = new Clients(settings);
    this.keys = new KeyLayout(settings.prefix, clients.database);
    this.commands = new Commands(clients, settings.timeout);
    this.writes = new Writes(clients, this.commands, settings.timeout);
    this.subscriptions = new Subscriptions(clients, this.commands, settings.timeout);
    this.workers = new QueueWorkers(clients, settings);
  }

  open(): Promise<void> {
    if (this.applications++ === 0) this.transition = this.transition.then(() => this.connect());
    return this.transition;
  }

  close(): Promise<void> {
    if (this.applications > 0 && --this.applications === 0)
      this.transition = this.transition.then(() => this.disconnect());
    return this.transition;
  }

  now(): Promise<number> {
    return this.commands.run((client) => NOW.run(client, [this.keys.clock]));
  }

  records(table: string): RecordTable {
    return new RedisRecords(this.commands, this.writes, (key) => this.keys.record(table, key));
  }

  counters(table: string): CounterTable {
    return new RedisCounters(this.commands, (key) => this.keys.counter(table, key));
  }

  indexes(table: string): IndexTable {
    return new RedisIndexes(this.commands, (key) => this.keys.index(table, key));
  }

  queue(name: string): JobQueue {
    const queue =
      this.queues.get(name) ??
      new RedisQueue(this.keys.queue(name), this.commands, this.writes, this.workers, this.settings.timeout);
    this.queues.set(name, queue);
    return queue;
  }

  async publish(channel: string, message: string): Promise<void> {
    const key = this.keys.channel(channel);
    await this.writes.run(key, [message], (client) => PUBLISH.run(client, [key], message));
  }

  subscribe(channel: string, onMessage: (message: string) => void, onGap?: () => void): Promise<() => void> {
    return this.subscriptions.subscribe(this.keys.channel(channel), { onMessage, onGap });
  }

  /** Never `unhealthy`: a load balancer would then drop every node, although calls that need no shared state go on. */
  override async health(): Promise<BackendHealth> {
    const message = await this.findFault().catch(messageOf);
    return message === undefined ? { status: 'healthy' } : { status: 'degraded', message };
  }

  private async findFault(): Promise<string | undefined> {
    // A write, because a server that is full or has become a replica still answers a ping.
    const [, cluster] = await this.commands.run((client) =>
      Promise.all([
        client.set(this.keys.healthProbe, '', 'PX', 1000),
        isCluster(client) ? client.cluster('INFO') : undefined,
      ]),
    );
    if (cluster?.includes('cluster_slots_ok:16384') === false) return 'A master of the Redis cluster is unreachable';
    return this.subscriptions.isListening ? undefined : 'Messages from other nodes are not arriving through Redis';
  }

  private async connect(): Promise<void> {
    await this.commands.open();
    await Promise.all([this.subscriptions.open(), succeedsWithin(this.settings.timeout, this.warnOfEviction())]);
  }

  private async disconnect(): Promise<void> {
    await Promise.all([this.workers.abandon(), this.subscriptions.close(), this.writes.close()]);
    await this.commands.close();
  }

  private async warnOfEviction(): Promise<void> {
    const memory = (await this.commands.client?.info('memory')) ?? '';
    const policy = /^maxmemory_policy:(\S+)/m.exec(memory)?.[1] ?? 'noeviction';
    if (policy === 'noeviction' || /^maxmemory:0\s/m.test(memory)) return;
    logger.warn(
      `Redis has the maxmemory-policy ${policy}, so it may drop operations, locks and idempotency keys. Set it to noeviction`,
    );
  }
}
