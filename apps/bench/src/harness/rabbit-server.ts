import { connect, type Channel } from 'amqplib';
import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createConnection } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePorts } from './free-ports';

const HOST = '127.0.0.1';
/** Not the one on the path, which is a wrapper that changes to the user of the system's broker. */
const PROGRAM = '/usr/lib/rabbitmq/bin/rabbitmq-server';

export const hasRabbit = existsSync(PROGRAM);
/** Milliseconds that a start may take on a busy machine. */
export const START_TIME = 120_000;
export const USER = 'clerk-7';
export const PASSWORD = 'open-sesame';

/** A RabbitMQ of the caller's own, with its own port mapper, on loopback ports and in a temporary directory. */
export class RabbitServer {
  private readonly directory = mkdtempSync(join(tmpdir(), 'forrst-rabbit-'));
  private mapper: ChildProcess | undefined;
  private broker: ChildProcess | undefined;

  private constructor(
    readonly port: number,
    private readonly mapperPort: number,
    private readonly clusterPort: number,
  ) {}

  /** `settings` are lines of rabbitmq.conf. */
  static async start(settings: string[] = []): Promise<RabbitServer> {
    const server = new RabbitServer(...((await freePorts(3)) as [number, number, number]));
    try {
      server.configure(settings);
      await server.startMapper();
      await server.resume();
    } catch (error) {
      await server.remove();
      throw error;
    }
    return server;
  }

  get url(): string {
    return `amqp://${USER}:${PASSWORD}@${HOST}:${this.port}`;
  }

  /** Starts the broker on the port and with the files that it had. */
  async resume(): Promise<void> {
    const file = (name: string): string => join(this.directory, name);
    const env = {
      PATH: process.env.PATH,
      LANG: 'C.UTF-8',
      HOME: this.directory,
      ERL_EPMD_ADDRESS: HOST,
      ERL_EPMD_PORT: String(this.mapperPort),
      ERL_FLAGS: '-start_epmd false -kernel inet_dist_use_interface {127,0,0,1}',
      // The script then becomes the broker, which ends when its input does: with this process, at the latest.
      RABBITMQ_ALLOW_INPUT: 'true',
      RABBITMQ_NODENAME: `forrst${this.port}@localhost`,
      RABBITMQ_DIST_PORT: String(this.clusterPort),
      RABBITMQ_CONF_ENV_FILE: file('env.conf'),
      RABBITMQ_CONFIG_FILE: file('rabbitmq.conf'),
      RABBITMQ_ADVANCED_CONFIG_FILE: file('advanced.config'),
      RABBITMQ_ENABLED_PLUGINS_FILE: file('plugins'),
      RABBITMQ_MNESIA_BASE: file('data'),
      RABBITMQ_LOG_BASE: file('log'),
    };
    const broker = (this.broker = spawn(PROGRAM, { cwd: this.directory, env }));
    let output = '';
    for (const stream of [broker.stdout, broker.stderr])
      stream.on('data', (chunk: Buffer) => (output += String(chunk)));
    await whileRunning(
      broker,
      () => this.use(() => Promise.resolve()),
      () => output,
    );
  }

  /** As a crash would. */
  kill(): Promise<void> {
    return end(this.broker);
  }

  async remove(): Promise<void> {
    await end(this.broker);
    await end(this.mapper);
    rmSync(this.directory, { recursive: true, force: true });
  }

  async use<T>(work: (channel: Channel) => Promise<T>): Promise<T> {
    const connection = (await connect(this.url, { noDelay: true })).on('error', () => undefined);
    try {
      return await work((await connection.createChannel()).on('error', () => undefined));
    } finally {
      await connection.close().catch(() => undefined);
    }
  }

  private configure(settings: string[]): void {
    const lines = [`listeners.tcp.1 = ${HOST}:${this.port}`, `default_user = ${USER}`, `default_pass = ${PASSWORD}`];
    const files = { 'rabbitmq.conf': [...lines, ...settings].join('\n'), 'env.conf': '', plugins: '[].' };
    for (const [name, text] of Object.entries(files)) writeFileSync(join(this.directory, name), `${text}\n`);
  }

  /** Erlang would otherwise register with the machine's, or leave one behind as a daemon. */
  private async startMapper(): Promise<void> {
    this.mapper = spawn('epmd', ['-address', HOST, '-port', String(this.mapperPort)], { stdio: 'ignore' });
    await once(this.mapper, 'spawn');
    await whileRunning(this.mapper, async () => {
      const socket = createConnection(this.mapperPort, HOST);
      await once(socket, 'connect').finally(() => socket.destroy());
    });
  }
}

/** Repeats `attempt` until it succeeds. */
async function whileRunning(
  child: ChildProcess,
  attempt: () => Promise<unknown>,
  output = (): string => '',
): Promise<void> {
  const giveUpAt = Date.now() + START_TIME;
  for (;;) {
    try {
      return void (await attempt());
    } catch (cause) {
      if (hasEnded(child) || Date.now() > giveUpAt)
        throw new Error(`${child.spawnfile} did not start:\n${output()}`, { cause });
      await sleep(50);
    }
  }
}

const hasEnded = (child: ChildProcess): boolean => (child.exitCode ?? child.signalCode) !== null;

async function end(child: ChildProcess | undefined): Promise<void> {
  if (child?.pid !== undefined && !hasEnded(child) && child.kill('SIGKILL')) await once(child, 'exit');
}
