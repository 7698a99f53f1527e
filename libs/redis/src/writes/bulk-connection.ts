import { ForrstError } from '../../../protocol/src';
import { isReady, type Client } from '../connection/client';
import type { Clients } from '../connection/clients';
import { hangUp, unavailable, type Commands, type Send } from '../connection/commands';
import { FaultLog, ignore } from '../connection/faults';
import { succeedsWithin, TimeoutError, within } from '../connection/within';

/** Bytes per millisecond. A write that is slower counts as lost. */
const SLOWEST_RATE = 250;
/** It is closed when idle, so that no firewall has forgotten it by the next write. */
const LONGEST_IDLE = 5000;
/** After a larger command, Redis reads so far ahead that a value which fits can overrun `client-query-buffer-limit`. */
const MOST_BEFORE_REUSE = 768 * 1024;

/** A connection for one large command at a time, so that it alone suffers if that is slow or Redis hangs up on it. */
export class BulkConnection {
  private client: Client | undefined;
  private idleTimer: NodeJS.Timeout | undefined;
  private readonly faults = new FaultLog('A large write to Redis failed');

  constructor(
    private readonly clients: Clients,
    private readonly commands: Commands,
    private readonly timeout: number,
  ) {}

  /** Any failure becomes `UNAVAILABLE`. `key` says which server of a cluster to watch. */
  async run<T>(key: string, size: number, send: Send<T>): Promise<T> {
    clearTimeout(this.idleTimer);
    try {
      const client = await this.watch(key, this.connect());
      const value = await this.watch(key, within(this.timeout + size / SLOWEST_RATE, send(client)));
      if (size > MOST_BEFORE_REUSE) void this.close();
      else this.idleTimer = setTimeout(() => void this.close(), LONGEST_IDLE).unref();
      return value;
    } catch (error) {
      this.faults.warn(error);
      void this.close();
      if (error instanceof ForrstError) throw error;
      if (error instanceof TimeoutError) throw unavailable('is unreachable', error);
      const isRefusal = error instanceof Error && error.name === 'ReplyError' && !/protocol error/i.test(error.message);
      throw isRefusal ? unavailable('refused a command', error) : unavailable('is unreachable', new HangUp(error));
    }
  }

  async close(): Promise<void> {
    const { client } = this;
    this.client = undefined;
    clearTimeout(this.idleTimer);
    if (client) await hangUp(client, this.timeout);
  }

  private async connect(): Promise<Client> {
    if (this.client && isReady(this.client)) return this.client;
    void this.close();
    const client = (this.client = this.clients.forLargeWrites().on('error', ignore));
    await within(this.clients.connectTimeout, client.connect()).catch((error: unknown) => {
      throw unavailable('is unreachable', error);
    });
    return client;
  }

  /** Waits for as long as Redis answers on the other connection. */
  private async watch<T>(key: string, answer: Promise<T>): Promise<T> {
    const settled = answer.then(ignore, ignore);
    while (!(await succeedsWithin(this.timeout, settled)))
      await Promise.race([settled, this.commands.run((client) => client.exists(key))]);
    return answer;
  }
}

class HangUp extends Error {
  constructor(cause: unknown) {
    super('The connection was closed during a command', { cause });
  }
}

/** Whether `BulkConnection.run` failed because a working connection ended under its command. */
export function isHangUp(error: unknown): boolean {
  return error instanceof ForrstError && error.cause instanceof HangUp;
}
