import { ForrstError } from '../../../protocol/src';
import { isCluster, isReady, type Client } from './client';
import type { Clients } from './clients';
import { codeOf, FaultLog, ignore, logger } from './faults';
import { succeedsWithin, TimeoutError, within } from './within';

export type Send<T> = (client: Client) => Promise<T>;

/** The connection for everything that a call waits on. It answers within the timeout, or at once while Redis is down. */
export class Commands {
  private current: Client | undefined;
  private readonly inFlight = new Set<Promise<unknown>>();
  private readonly connectionFaults = new FaultLog('Redis is unreachable');
  private readonly commandFaults = new FaultLog('A Redis command failed');
  private lastFault: unknown;
  private answers = 0;

  constructor(
    private readonly clients: Clients,
    private readonly timeout: number,
  ) {}

  /** Undefined unless connected. */
  get client(): Client | undefined {
    return this.current && isReady(this.current) ? this.current : undefined;
  }

  /** Throws `UNAVAILABLE` unless connected. */
  connected(): Client {
    const { client } = this;
    if (!client) throw unavailable('is unreachable', this.lastFault);
    return client;
  }

  /** Resolves when the first attempt to connect has ended, however it went. */
  async open(): Promise<void> {
    const client = (this.current = this.clients.forCommands());
    client.on('error', (error: unknown) => this.connectionFaults.warn((this.lastFault = error)));
    client.on('ready', () => {
      if (!isReady(client)) return;
      this.lastFault = undefined;
      if (this.connectionFaults.clear()) logger.log('Redis is reachable again');
    });
    await succeedsWithin(this.clients.connectTimeout, client.connect());
  }

  async close(): Promise<void> {
    const client = this.current;
    this.current = undefined;
    await Promise.allSettled(this.inFlight);
    if (client) await hangUp(client, this.timeout);
  }

  /** Any failure becomes `UNAVAILABLE`. A command that failed may still have been carried out. */
  async run<T>(send: Send<T>): Promise<T> {
    const client = this.connected();
    const { answers } = this;
    const answer = within(this.timeout, send(client));
    this.inFlight.add(answer);
    try {
      const value = await answer;
      this.answers++;
      return value;
    } catch (error) {
      this.commandFaults.warn(error);
      if (error instanceof Error && error.name === 'ReplyError') throw unavailable('refused a command', error);
      this.recover(client, error, this.answers === answers);
      throw unavailable('is unreachable', error);
    } finally {
      this.inFlight.delete(answer);
    }
  }

  private recover(client: Client, error: unknown, wasSilent: boolean): void {
    if (client !== this.client) return;
    if (isCluster(client)) return client.refreshSlotsCache(ignore);
    if (!(error instanceof TimeoutError && wasSilent)) return;
    // So that later commands fail at once, and do not each wait for a server that has frozen or vanished.
    this.lastFault = error;
    client.disconnect(true);
  }
}

export async function hangUp(client: Client, timeout: number): Promise<void> {
  const wasConnected = client.status === 'ready';
  const ended = new Promise((resolve) => client.once('end', resolve));
  client.disconnect();
  if (wasConnected) await succeedsWithin(timeout, ended);
}

export function unavailable(what: string, cause: unknown): ForrstError {
  const code = codeOf(cause);
  return new ForrstError('UNAVAILABLE', `Redis ${what}${code ? ` (${code})` : ''}`, { cause });
}
