import { Redis } from 'ioredis';
import { spawn, spawnSync, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { until } from '../../support/waiting';

export const HOST = '127.0.0.1';

const isInstalled = spawnSync('redis-server', ['--version']).status === 0;
if (!isInstalled) {
  if (process.env.FORRST_REQUIRE_ALL) throw new Error('redis-server is not installed, and FORRST_REQUIRE_ALL is set');
  process.stderr.write('\nSKIPPED: tests of the Redis backend, because redis-server is not installed\n');
}

export const describeWithRedis = isInstalled ? describe : describe.skip;

export async function freePorts(count: number): Promise<number[]> {
  const servers = Array.from({ length: count }, () => createServer().listen(0, HOST));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

/** Each write is in the file before it is answered. Only the process is killed, so none need wait for the disk. */
export const PERSISTENT = ['appendonly yes', 'appendfsync no'];

/** A `redis-server` of the test's own, on a loopback port and in a temporary directory. */
export class RedisServer {
  private readonly directory = mkdtempSync(join(tmpdir(), 'forrst-redis-'));
  private process: ChildProcess | undefined;

  private constructor(
    readonly port: number,
    settings: string[],
    private readonly flags: string[],
  ) {
    const lines = [`port ${port}`, `bind ${HOST}`, `dir ${this.directory}`, ...settings];
    writeFileSync(join(this.directory, 'redis.conf'), lines.join('\n'));
  }

  static async start(settings: string[] = [], { sentinel = false, port = 0 } = {}): Promise<RedisServer> {
    const server = new RedisServer(
      port || (await freePorts(1))[0]!,
      sentinel ? settings : ['save ""', ...settings],
      sentinel ? ['--sentinel'] : [],
    );
    await server.resume();
    return server;
  }

  get url() {
    return `redis://${HOST}:${this.port}`;
  }

  /** Starts the server on the port and with the files that it had. */
  async resume() {
    const child = spawn('redis-server', [join(this.directory, 'redis.conf'), ...this.flags], {
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    this.process = child;
    let output = '';
    await new Promise<void>((resolve, reject) => {
      child.once('exit', () => reject(new Error(`redis-server ended:\n${output}`)));
      child.stdout.on('data', (chunk) => /Ready to accept|\+monitor/.test((output += chunk)) && resolve());
    });
  }

  /** As a crash would. */
  async kill() {
    const child = this.process;
    this.process = undefined;
    if (child?.kill('SIGKILL')) await once(child, 'exit');
  }

  /** Connections stay open, and nothing answers: what a lost network looks like. */
  freeze() {
    this.process?.kill('SIGSTOP');
  }

  thaw() {
    this.process?.kill('SIGCONT');
  }

  async remove() {
    await this.kill();
    rmSync(this.directory, { recursive: true, force: true });
  }

  async use<T>(work: (client: Redis) => Promise<T>): Promise<T> {
    const client = new Redis(this.url, { retryStrategy: null, disconnectTimeout: 0 });
    try {
      return await work(client);
    } finally {
      client.disconnect();
    }
  }

  command(name: string, ...args: (string | number)[]): Promise<any> {
    return this.use((client) => client.call(name, ...args));
  }
}

const SLOTS_EACH = 5462;

/** Three masters, each with a third of the hash slots. */
export async function startCluster(settings: string[] = []): Promise<RedisServer[]> {
  const ports = await freePorts(6);
  const masters = await Promise.all(
    [0, 1, 2].map((n) =>
      RedisServer.start(['cluster-enabled yes', `cluster-port ${ports[n + 3]}`, ...settings], { port: ports[n] }),
    ),
  );
  for (const [n, master] of masters.entries()) {
    await master.command('CLUSTER', 'ADDSLOTSRANGE', n * SLOTS_EACH, Math.min((n + 1) * SLOTS_EACH, 16384) - 1);
    await master.command('CLUSTER', 'SET-CONFIG-EPOCH', n + 1);
  }
  for (const [n, master] of masters.entries()) {
    await master.command('CLUSTER', 'MEET', HOST, ports[(n + 1) % 3]!, ports[((n + 1) % 3) + 3]!);
  }
  for (const master of masters) {
    await master.use((client) => until(async () => (await client.cluster('INFO')).includes('cluster_state:ok')));
  }
  return masters;
}

export async function masterOf(masters: RedisServer[], key: string) {
  return masters[Math.floor((await masters[0]!.command('CLUSTER', 'KEYSLOT', key)) / SLOTS_EACH)]!;
}
