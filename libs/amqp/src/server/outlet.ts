import type { Channel, Message, Options } from 'amqplib';
import { Congestion } from '../../../support/src/congestion';
import { logFault } from '../../../support/src/log';
import { HeaderCarrier } from '../broker/header-carrier';

/** What a node sends on its channel: replies, and after them the acknowledgements, gathered for each turn. */
export class Outlet {
  isClosed = false;
  /** In the order of delivery. */
  private readonly unanswered = new Set<Message>();
  private readonly headers = new HeaderCarrier();
  private answered: Message[] = [];
  private readonly congestion = new Congestion();
  private isFlushDue = false;

  constructor(private readonly channel: Channel) {
    channel.on('drain', () => this.congestion.clear()).on('close', () => this.close());
  }

  /** Undefined while the socket keeps up. */
  get whenReady(): Promise<void> | undefined {
    return this.congestion.cleared;
  }

  /** Takes note of a message of the work queue. Others need no acknowledgement. */
  hold(message: Message): void {
    this.unanswered.add(message);
  }

  /** False if the properties cannot be written. */
  publish(exchange: string, route: string, content: Buffer, properties: Options.Publish): boolean {
    if (this.isClosed) return true;
    // Ahead of amqplib's own turn, so that a reply and its acknowledgement share a write.
    this.scheduleFlush();
    if (properties.headers) properties.headers = this.headers.carry(properties.headers as Record<string, unknown>);
    try {
      if (!this.channel.publish(exchange, route, content, properties)) void this.congestion.begin();
      return true;
    } catch (error) {
      logFault('Sending a message to the broker failed', error);
      return false;
    }
  }

  acknowledge(message: Message): void {
    if (!this.unanswered.delete(message)) return;
    this.answered.push(message);
    this.scheduleFlush();
  }

  /** To the dead letters. */
  reject(message: Message): void {
    if (this.unanswered.delete(message)) this.unlessClosed(() => this.channel.reject(message, false));
  }

  flush(): void {
    const { answered } = this;
    this.answered = [];
    this.unlessClosed(() => this.acknowledgeAll(answered));
  }

  /** From here on nothing is sent. The broker delivers again what has not been acknowledged. */
  close(): void {
    this.isClosed = true;
    this.congestion.clear();
  }

  private acknowledgeAll(answered: Message[]): void {
    // One acknowledgement covers all before it, so it must not pass a call that is still running.
    const firstRunning = this.unanswered.values().next().value?.fields.deliveryTag ?? Infinity;
    let last: Message | undefined;
    for (const message of answered) {
      const tag = message.fields.deliveryTag;
      if (tag > firstRunning) this.channel.ack(message);
      else if (!last || tag > last.fields.deliveryTag) last = message;
    }
    if (last) this.channel.ack(last, true);
  }

  /** amqplib throws on a channel that is closing, some time before it says that it has closed. */
  private unlessClosed(step: () => void): void {
    try {
      if (!this.isClosed) step();
    } catch {
      this.close();
    }
  }

  private scheduleFlush(): void {
    if (this.isFlushDue) return;
    this.isFlushDue = true;
    setImmediate(() => {
      this.isFlushDue = false;
      this.flush();
    });
  }
}
