import type { Redis } from 'ioredis';
import { setTimeout as sleep } from 'node:timers/promises';
import { reconnectDelay, type Clients } from './clients';
import { hangUp, type Commands } from './commands';
import { FaultLog, ignore, logger, messageOf } from './faults';
import { succeedsWithin, within } from './within';

/** A connection that only listens would never notice that it is dead. */
const PING_INTERVAL = 2000;

interface Listener {
  onMessage: (message: string) => void;
  onGap: (() => void) | undefined;
}

interface Channel {
  listeners: Set<Listener>;
  /** Never rejects. */
  subscribed: Promise<void>;
}

/** All subscriptions of a node, on one connection that is replaced whenever it fails. */
export class Subscriptions {
  private readonly channels = new Map<string, Channel>();
  private readonly faults = new FaultLog('Listening to Redis failed');
  private live: Redis | undefined;
  private closing = new AbortController();
  private running: Promise<void> | undefined;

  constructor(
    private readonly clients: Clients,
    private readonly commands: Commands,
    private readonly timeout: number,
  ) {}

  get isListening(): boolean {
    return this.live !== undefined;
  }

  /** Resolves when the first attempt to connect has ended, however it went. */
  async open(): Promise<void> {
    this.closing = new AbortController();
    const attempted = new Promise<void>((resolve) => {
      this.running = this.keepListening(this.closing.signal, resolve);
    });
    await succeedsWithin(this.clients.connectTimeout, attempted);
  }

  async close(): Promise<void> {
    this.closing.abort();
    this.channels.clear();
    await this.running;
  }

  async subscribe(name: string, listener: Listener): Promise<() => void> {
    const channel = this.channels.get(name) ?? { listeners: new Set(), subscribed: this.join(name) };
    this.channels.set(name, channel);
    channel.listeners.add(listener);
    await channel.subscribed;
    return () => {
      if (!channel.listeners.delete(listener) || channel.listeners.size > 0) return;
      this.channels.delete(name);
      this.live?.unsubscribe(name).catch(ignore);
    };
  }

  /** If this fails, the next connection subscribes, and reports a gap. */
  private async join(name: string): Promise<void> {
    const client = this.live;
    if (!client) return;
    await within(this.timeout, client.subscribe(name)).catch((error: unknown) => {
      this.faults.warn(error);
      if (this.live !== client) return;
      this.live = undefined;
      client.disconnect();
    });
  }

  private async keepListening(closing: AbortSignal, onAttempted: () => void): Promise<void> {
    for (let attempt = 1; !closing.aborted; attempt++) {
      const onListening = (): void => {
        attempt = 1;
        onAttempted();
      };
      await this.listen(closing, onListening).catch((error: unknown) => closing.aborted || this.faults.warn(error));
      onAttempted();
      await sleep(reconnectDelay(attempt), undefined, { signal: closing }).catch(ignore);
    }
  }

  /** Lasts as long as one connection. */
  private async listen(closing: AbortSignal, onListening: () => void): Promise<void> {
    if (!this.commands.client) return;
    const client = this.clients.forSubscriber(this.commands.client);
    let stop = ignore;
    const stopped = new Promise<void>((resolve) => (stop = resolve));
    closing.addEventListener('abort', stop);
    client.on('end', stop).on('error', ignore);
    client.on('message', (name: string, message: string) => this.tell(name, ({ onMessage }) => onMessage(message)));
    let pings: NodeJS.Timeout | undefined;
    try {
      await Promise.race([client.connect(), stopped]);
      if (client.status !== 'ready') return;
      this.live = client;
      const names = [...this.channels.keys()];
      if (names.length > 0) await Promise.race([client.subscribe(...names), stopped]);
      if (client.status !== 'ready') return;
      onListening();
      for (const name of names) this.tell(name, ({ onGap }) => onGap?.());
      // The socket's timeout ends a connection that leaves a ping unanswered.
      pings = setInterval(() => void client.ping().catch(ignore), PING_INTERVAL);
      await stopped;
    } finally {
      this.live = undefined;
      clearInterval(pings);
      closing.removeEventListener('abort', stop);
      if (client.status !== 'end') await hangUp(client, this.timeout);
    }
  }

  private tell(name: string, notify: (listener: Listener) => void): void {
    for (const listener of [...(this.channels.get(name)?.listeners ?? [])]) {
      try {
        notify(listener);
      } catch (error) {
        logger.error(`A subscriber of ${name} failed: ${messageOf(error)}`);
      }
    }
  }
}
