import type { Channel, ChannelModel, Message } from 'amqplib';
import { randomUUID } from 'node:crypto';
import type { TransportHost } from '../../../core/src';
import { ForrstError, measuredDuration } from '../../../protocol/src';
import { dropSocket, gatherWrites } from '../broker/amqplib-internals';
import { closeGently, ignore } from '../broker/broker';
import { SideChannel } from '../broker/side-channel';
import { controlExchange, DIRECT_REPLY, HEADER, numberIn, ROUTE, TYPE } from '../broker/wire';
import { watchCallers } from './caller-watch';
import { Cancels } from './cancels';
import { Delivery } from './delivery';
import { Outlet } from './outlet';
import { putBack } from './put-back';
import { isAnswerable, isCancel } from './read-message';
import { mayHaveRun, RunningCalls } from './running-calls';
import type { StopList } from './stop-list';
import { declareControl, declareWorkQueue, readKept } from './topology';
import type { Settings } from './transport-options';

/** One connection of a node to the broker. Its calls end with it, since the broker gives them to another. */
export class Session {
  /** Why the session ended the connection itself. */
  failure: unknown;
  private readonly queue: string;
  /** This node's own queue. */
  private readonly node: string;
  private readonly side: SideChannel;
  private readonly calls: RunningCalls;
  private readonly cancels: Cancels;
  private readonly stopWatching: () => unknown;
  private channel: Channel | undefined;
  private outlet: Outlet | undefined;
  /** Resolves with the consumer's tag. */
  private consumer: Promise<string> | undefined;
  private drained: Promise<unknown> | undefined;

  constructor(
    private readonly model: ChannelModel,
    private readonly host: TransportHost,
    private readonly settings: Settings,
    private readonly stops: StopList,
  ) {
    this.queue = settings.broker.queue;
    this.node = `${this.queue}.node.${randomUUID()}`;
    this.side = new SideChannel(model);
    this.calls = new RunningCalls(host, stops, this.node);
    this.cancels = new Cancels(host, stops, controlExchange(this.queue));
    this.stopWatching = watchCallers(this.calls, this.side);
    gatherWrites(model);
    model.on('error', ignore).on('close', (error) => {
      this.end();
      if (error) dropSocket(model);
    });
  }

  async open(): Promise<void> {
    const channel = (this.channel = await this.model.createChannel());
    const outlet = (this.outlet = new Outlet(channel));
    channel.on('error', (error) => this.fail(error));
    channel.on('return', ({ fields }) => this.calls.hangUp(fields.routingKey));
    await declareControl(channel, this.side, this.queue, this.node);
    await channel.consume(DIRECT_REPLY, (answer) => answer && this.cancels.takeAnswer(answer), { noAck: true });
    const onControl = (message: Message | null): void =>
      message ? this.control(message, outlet) : this.fail(new Error("this node's own queue was deleted"));
    await channel.consume(this.node, onControl, { noAck: true });
    await channel.prefetch(this.settings.prefetch);
    await this.consume(channel, outlet);
  }

  /** Takes no more from the work queue. Cancels and credits still arrive. */
  drain(): void {
    this.drained ??= this.consumer?.then((tag) => this.channel?.cancel(tag)).catch(ignore);
  }

  async close(): Promise<void> {
    const settled = (async (): Promise<void> => {
      await this.drained;
      await Promise.all([this.side.idle, this.cancels.idle]);
      this.outlet?.flush();
      this.end();
    })();
    await closeGently(this.model, this.channel, settled);
  }

  private async consume(channel: Channel, outlet: Outlet): Promise<void> {
    const waiting = await declareWorkQueue(this.side, this.settings);
    if (waiting > 0) await readKept(this.model, this.queue, (notice) => this.heed(notice));
    if (this.host.phase === 'draining') return;
    const onMessage = (message: Message | null): void => {
      if (message) return this.take(message, outlet);
      // The broker has cancelled the consumer, as it does when the queue is deleted.
      this.consume(channel, outlet).catch((error: unknown) => this.fail(error));
    };
    await (this.consumer = channel.consume(this.queue, onMessage).then(({ consumerTag }) => consumerTag));
  }

  private take(message: Message, outlet: Outlet): void {
    if (outlet.isClosed) return;
    outlet.hold(message);
    if (!isAnswerable(message)) return outlet.reject(message);
    const { redelivered } = message.fields;
    const redeliveries = (numberIn(message.properties.headers, HEADER.redeliveries) ?? 0) + Number(redelivered);
    const staysQueued =
      this.host.phase === 'draining' || (redelivered && redeliveries <= this.settings.maxRedeliveries);
    if (!staysQueued) return this.serve(new Delivery(message, this.host, outlet), redeliveries);
    this.side
      .run((channel) => putBack(channel, this.queue, message, redeliveries))
      .then(
        () => outlet.acknowledge(message),
        () => outlet.isClosed || this.serve(new Delivery(message, this.host, outlet), redeliveries),
      );
  }

  private serve(delivery: Delivery, redeliveries: number): void {
    const { fault, replyTo, correlationId, waited, message } = delivery;
    const { maxRedeliveries } = this.settings;
    if (fault) return delivery.deadLetter(fault);
    if (redeliveries > maxRedeliveries)
      return delivery.deadLetter(mayHaveRun(`No more than ${maxRedeliveries} redeliveries are allowed`));
    if (replyTo !== undefined && this.stops.hasHangUp(replyTo, correlationId))
      return delivery.refuse(new ForrstError('CANCELLED', 'The call was cancelled while it was in the queue'));
    // The broker does not expire what it has sent ahead. An expiration of 0 only asks for a consumer that is ready.
    if (waited > (Number(message.properties.expiration) || Infinity)) {
      const details = { elapsed: measuredDuration(waited) };
      return delivery.deadLetter(new ForrstError('DEADLINE_EXCEEDED', 'The request expired in the queue', { details }));
    }
    if (isCancel(delivery.envelope)) this.cancels.passOn(delivery);
    else this.calls.serve(delivery, redeliveries > 0);
  }

  private control(message: Message, outlet: Outlet): void {
    if (!this.heed(message) && isAnswerable(message)) this.cancels.serve(new Delivery(message, this.host, outlet));
  }

  /** False if the message is no caller's notice. */
  private heed({ fields, properties }: Message): boolean {
    const {
      type,
      replyTo = '',
      correlationId,
    } = properties as Partial<Record<'type' | 'replyTo' | 'correlationId', string>>;
    if (type === TYPE.credit)
      this.calls.credit(replyTo, correlationId, numberIn(properties.headers, HEADER.taken) ?? 0);
    else if (type === TYPE.hangUp) this.calls.hangUp(replyTo, correlationId);
    else if (type !== TYPE.withdraw) return false;
    if (fields.routingKey === ROUTE.kept) this.stops.addHangUp(replyTo, correlationId);
    return true;
  }

  /** Ends the connection, so that the recovery makes a new one. */
  private fail(error: unknown): void {
    this.failure ??= error;
    this.end();
    void closeGently(this.model, undefined);
  }

  private end(): void {
    this.outlet?.close();
    this.stopWatching();
    this.cancels.abandon();
    this.calls.leaveAll();
  }
}
