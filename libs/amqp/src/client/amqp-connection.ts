import type { ConnectionRequest, Conversation, ForrstConnection } from '../../../client/src';
import { Broker, type BrokerOptions } from '../broker/broker';
import { Link } from './link';

export interface AmqpConnectionOptions extends BrokerOptions {
  /** Milliseconds for which a call without a deadline waits in a queue that no node consumes. Default 30,000. */
  waitForConsumer?: number;
}

/** Calls a service through its queue in RabbitMQ. It connects with the first call, and again after a loss. */
export function amqpConnection(options: AmqpConnectionOptions): ForrstConnection {
  const refuse = (problem: string): Error => new TypeError(`amqpConnection: ${problem}`);
  const broker = new Broker(options, refuse);
  const { waitForConsumer = 30_000, ...rest } = options;
  if (typeof waitForConsumer !== 'number' || !(waitForConsumer >= 0))
    throw refuse('option "waitForConsumer" must be a number of milliseconds, or Infinity');
  const unknown = Object.keys(rest).find((name) => !['url', 'queue', 'tls'].includes(name));
  if (unknown !== undefined) throw refuse(`there is no option "${unknown}"`);
  return new AmqpConnection(broker, waitForConsumer);
}

class AmqpConnection implements ForrstConnection {
  readonly address: string;
  // Truly private, so that logging a connection does not log the headers of its calls.
  #link: Link | undefined;

  constructor(
    private readonly broker: Broker,
    private readonly waitForConsumer: number,
  ) {
    this.address = broker.address;
  }

  send(request: ConnectionRequest): Conversation {
    if (!this.#link || this.#link.hasEnded) this.#link = new Link(this.broker, this.waitForConsumer);
    return this.#link.send(request);
  }

  async close(): Promise<void> {
    await this.#link?.close();
  }
}
