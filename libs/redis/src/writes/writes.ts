import type { Clients } from '../connection/clients';
import { unavailable, type Commands, type Send } from '../connection/commands';
import { ignore } from '../connection/faults';
import { Script } from '../connection/script';
import { BulkConnection, isHangUp } from './bulk-connection';
import { SizeLimit, totalOf, type Sizes } from './size-limit';

/** Bytes that a write may put ahead of other calls' commands. */
const MOST_SHARED = 256 * 1024;
const MOST_WAITING = 256 * 1024 * 1024;

const NOTHING = new Script<0>('nothing', 'return 0');
/** Stands for what follows the values in a real command, which Redis may read along with them. */
const LAST_ARGUMENTS = ' '.repeat(64);

type Run = <T>(send: Send<T>) => Promise<T>;

/** Sends values of any size. Large ones take turns on a connection of their own; those to one key keep their order. */
export class Writes {
  private readonly bulk: BulkConnection;
  private readonly limit: SizeLimit;
  /** By key: the end of the last write, while a large one is among those under way. */
  private readonly busy = new Map<string, Promise<void>>();
  private lastTurn: Promise<void> = Promise.resolve();
  private waitingBytes = 0;

  constructor(
    clients: Clients,
    private readonly commands: Commands,
    timeout: number,
  ) {
    this.bulk = new BulkConnection(clients, commands, timeout);
    this.limit = new SizeLimit(commands);
  }

  /** Like `Commands.run`, for a command that carries `values`. One that Redis can never take is `too_large`. */
  run<T>(key: string, values: readonly string[], send: Send<T>): Promise<T> {
    return this.inTurn(key, values, (run) => run(send));
  }

  /** For a write with further steps. `work` sends the command that carries the values through `run`. */
  inTurn<T>(key: string, values: readonly string[], work: (run: Run) => Promise<T>): Promise<T> {
    const sizes = values.map((value) => Buffer.byteLength(value));
    const earlier = this.busy.get(key);
    const share = (): Promise<T> => work((send) => this.commands.run(send));
    if (totalOf(sizes) <= MOST_SHARED) return earlier ? this.occupy(key, earlier.then(share)) : share();
    return this.occupy(key, this.queue(key, sizes, earlier, work));
  }

  async close(): Promise<void> {
    await Promise.all(this.busy.values());
    await this.bulk.close();
  }

  private occupy<T>(key: string, write: Promise<T>): Promise<T> {
    const ended = Promise.allSettled([this.busy.get(key), write]).then(() => {
      if (this.busy.get(key) === ended) this.busy.delete(key);
    });
    this.busy.set(key, ended);
    return write;
  }

  private async queue<T>(
    key: string,
    sizes: Sizes,
    earlier: Promise<void> | undefined,
    work: (run: Run) => Promise<T>,
  ): Promise<T> {
    await this.limit.check(key, sizes);
    const total = totalOf(sizes);
    if (this.waitingBytes > 0 && this.waitingBytes + total > MOST_WAITING)
      throw unavailable('has too many large writes waiting', undefined);
    this.waitingBytes += total;
    await earlier;
    const turn = this.lastTurn.then(() => work((send) => this.send(key, sizes, send)));
    this.lastTurn = turn.then(ignore, ignore);
    return turn.finally(() => (this.waitingBytes -= total));
  }

  private async send<T>(key: string, sizes: Sizes, send: Send<T>): Promise<T> {
    this.limit.checkFound(sizes);
    // In an outage, those who wait fail at once, and not one timeout after another.
    this.commands.connected();
    try {
      return await this.bulk.run(key, totalOf(sizes), send);
    } catch (error) {
      if (isHangUp(error)) await this.limit.investigate(sizes, (tried) => this.takes(key, tried));
      throw error;
    }
  }

  private async takes(key: string, sizes: Sizes): Promise<boolean> {
    const fillers = sizes.map((size) => ' '.repeat(size));
    try {
      await this.bulk.run(key, totalOf(sizes), (client) => NOTHING.run(client, [key], ...fillers, LAST_ARGUMENTS));
      return true;
    } catch (error) {
      if (isHangUp(error)) return false;
      throw error;
    }
  }
}
