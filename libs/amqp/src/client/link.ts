import { connect, type Channel, type ChannelModel, type Message, type Options } from 'amqplib';
import type { ConnectionRequest, Conversation } from '../../../client/src';
import { dropSocket, gatherWrites, keepProcessAlive } from '../broker/amqplib-internals';
import { closeGently, codeOf, ignore, reasonOf, type Broker } from '../broker/broker';
import { HeaderCarrier } from '../broker/header-carrier';
import { SideChannel } from '../broker/side-channel';
import { CANCEL, controlExchange, DIRECT_REPLY, EMPTY, HEADER, ROUTE, TYPE } from '../broker/wire';
import { CallWatch, missingQueue, type Watched } from './call-watch';
import { closeAtExit } from './close-at-exit';
import { PendingCall, type CallOwner } from './pending-call';
import { isCancelOf, propertiesOf } from './write-request';

/** One connection to the broker, and the calls on it. Their replies can come by no other, so they end with it. */
export class Link implements CallOwner, Watched {
  hasEnded = false;
  readonly calls = new Map<string, PendingCall>();
  private readonly exchange: string;
  private readonly headers = new HeaderCarrier();
  private readonly opening: Promise<void>;
  private readonly forgetExit = closeAtExit(this);
  private model: ChannelModel | undefined;
  /** Set while requests can be sent. */
  private channel: Channel | undefined;
  private watch: CallWatch | undefined;
  private closing: Promise<void> | undefined;
  private blockedBy: string | undefined;

  constructor(
    private readonly broker: Broker,
    private readonly waitForConsumer: number,
  ) {
    this.exchange = controlExchange(broker.queue);
    this.opening = this.open().catch((error: unknown) => this.lose('the broker could not be reached', error));
  }

  send(request: ConnectionRequest): Conversation {
    const call = new PendingCall(request, this);
    if (this.calls.size === 0 && this.model) keepProcessAlive(this.model, true);
    this.calls.set(request.id, call);
    if (this.channel) this.publish(call);
    return call;
  }

  release({ request }: PendingCall): boolean {
    if (!this.calls.delete(request.id)) return false;
    if (this.calls.size === 0 && this.channel) keepProcessAlive(this.model as ChannelModel, false);
    return true;
  }

  hangUp(call: PendingCall): void {
    if (!this.release(call)) return;
    const mayBeQueued = !call.stream && performance.now() < call.request.expiresAt;
    this.notify(this.exchange, mayBeQueued ? ROUTE.kept : ROUTE.live, {
      type: TYPE.hangUp,
      correlationId: call.request.id,
    });
  }

  credit({ request: { id }, stream }: PendingCall): void {
    if (!stream || !this.calls.has(id)) return;
    const headers = { [HEADER.taken]: stream.events.taken };
    this.notify('', stream.node, { type: TYPE.credit, correlationId: id, headers, mandatory: true });
  }

  close(): Promise<void> {
    if (this.calls.size > 0) this.notify(this.exchange, ROUTE.kept, { type: TYPE.hangUp });
    return this.end('the connection was closed');
  }

  private async open(): Promise<void> {
    const { queue } = this.broker;
    const model = (this.model = await connect(...this.broker.dialling('client')));
    const lose = (error: unknown): void => this.lose('the connection to the broker was lost', error);
    model.on('error', lose).on('close', (error) => {
      lose(error);
      if (error) dropSocket(model);
    });
    model.on('blocked', (reason) => (this.blockedBy = reason)).on('unblocked', () => (this.blockedBy = undefined));
    if (this.hasEnded) return;
    gatherWrites(model);
    const side = new SideChannel(model);
    if (!(await side.findQueue(queue))) return void this.end(missingQueue(queue));
    // To publish to an exchange that does not exist would close the channel.
    await side.ensureExchange(this.exchange);
    const channel = await model.createChannel();
    channel.on('error', lose).on('return', (message) => this.takeBack(message));
    await channel.consume(DIRECT_REPLY, (message) => message && this.callOf(message)?.receive(message), {
      noAck: true,
    });
    if (this.hasEnded) return;
    this.channel = channel;
    this.watch = new CallWatch(this, side, queue, this.waitForConsumer);
    keepProcessAlive(model, this.calls.size > 0);
    for (const call of this.calls.values()) this.publish(call);
  }

  private publish(call: PendingCall): void {
    const { request } = call;
    if (this.blockedBy !== undefined) return call.fail(`the broker takes no messages (${this.blockedBy})`);
    call.round = (this.watch as CallWatch).round;
    if (request.function !== CANCEL) return this.transmit(call, '', this.broker.queue);
    // In the other modes the caller does not hang up, and a node that starts later hears no cancel.
    if (request.cancels && request.cancels.mode !== 'killnowait') {
      for (const { request: other } of this.calls.values())
        if (isCancelOf(request, other))
          this.notify(this.exchange, ROUTE.kept, { type: TYPE.withdraw, correlationId: other.id });
    }
    call.expectManyAnswers();
    this.transmit(call, this.exchange, ROUTE.live);
  }

  private transmit(call: PendingCall, exchange: string, route: string): void {
    try {
      this.channel?.publish(exchange, route, Buffer.from(call.request.body), propertiesOf(call.request, this.headers));
    } catch (error) {
      call.fail(`the request could not be sent (${reasonOf(error)})`);
    }
  }

  /** The reply address tells the nodes whose call is meant: no other caller can give it. */
  private notify(exchange: string, route: string, properties: Options.Publish): void {
    try {
      this.channel?.publish(exchange, route, EMPTY, { ...properties, replyTo: DIRECT_REPLY });
    } catch {
      // The channel is closing, which the nodes take for a hang-up.
    }
  }

  /** The broker had no queue for the message. */
  private takeBack(message: Message): void {
    const { exchange, routingKey } = message.fields;
    if (message.properties.type === TYPE.credit) {
      for (const call of this.calls.values())
        if (call.stream?.node === routingKey) call.giveUp('the node that served it has gone');
      return;
    }
    const call = this.callOf(message);
    if (!call) return;
    if (exchange === '') return call.fail(missingQueue(routingKey));
    // No node is up, or the service is of another make and reads only its work queue.
    call.expectOneAnswer();
    this.transmit(call, '', this.broker.queue);
    if (!call.request.cancels) return;
    // A node of ours that comes to it later must not stop a newer call with the same token.
    this.hangUp(call);
    call.foundNoCall();
  }

  private callOf({ properties }: Message): PendingCall | undefined {
    return this.calls.get(properties.correlationId as string);
  }

  private lose(problem: string, error: unknown): void {
    // Only the system's errors are passed on, since the broker's may name the user.
    void this.end(error ? `${problem} (${reasonOf(error)})` : problem, typeof codeOf(error) === 'string' && error);
  }

  private end(problem: string, cause?: unknown): Promise<void> {
    if (this.closing) return this.closing;
    const { channel, model } = this;
    this.hasEnded = true;
    this.channel = undefined;
    this.forgetExit();
    this.watch?.stop();
    for (const call of this.calls.values()) call.fail(problem, cause || undefined);
    // A later turn, since amqplib may be in the middle of closing it.
    const connected = model ? Promise.resolve() : this.opening;
    return (this.closing = connected.then(() => this.model && closeGently(this.model, channel)).catch(ignore));
  }
}
