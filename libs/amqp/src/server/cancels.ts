import type { Message } from 'amqplib';
import { randomUUID } from 'node:crypto';
import type { TransportHost } from '../../../core/src';
import { ForrstError } from '../../../protocol/src';
import { Ballot, TOKEN_UNKNOWN } from '../broker/ballot';
import { DIRECT_REPLY, errorCodeIn, JSON_TYPE, ROUTE } from '../broker/wire';
import type { Delivery } from './delivery';
import { isCancel } from './read-message';
import type { StopList } from './stop-list';

/** No prefetch bounds them. */
const MOST_AT_ONCE = 10_000;

/** Every node serves every cancel request, guards and all, since any of them may have the call or get it later. */
export class Cancels {
  private readonly ballots = new Map<string, { ballot: Ballot; decided: Promise<void> }>();
  private running = 0;

  constructor(
    private readonly host: TransportHost,
    private readonly stops: StopList,
    private readonly exchange: string,
  ) {}

  /** Resolves when those that were passed on have been answered. */
  get idle(): Promise<unknown> {
    return Promise.all([...this.ballots.values()].map(({ decided }) => decided));
  }

  /** For one that came by the control exchange. */
  serve(delivery: Delivery): void {
    const { envelope, origin, fault, sentAt } = delivery;
    if (!isCancel(envelope))
      return delivery.refuse(fault ?? new ForrstError('INVALID_REQUEST', 'Only a cancel request may go to every node'));
    if (this.running >= MOST_AT_ONCE)
      return delivery.refuse(new ForrstError('UNAVAILABLE', 'Too many cancel requests are in progress'));
    const token = envelope.call.arguments?.token;
    let owner: (() => string) | undefined;
    origin.screen = (found) => void (owner = found);
    this.running++;
    this.host.serve(envelope, origin, (reply) => {
      this.running--;
      if (owner && sentAt !== undefined && errorCodeIn(JSON.parse(reply.body)) === TOKEN_UNKNOWN)
        this.stops.addCancel(owner(), token as string, sentAt);
      delivery.answer(reply);
    });
  }

  /** For one that came by the work queue: it goes on to every node, and its publisher gets one answer. */
  passOn(delivery: Delivery): void {
    const { message, outlet } = delivery;
    const correlationId = randomUUID();
    let done = (): void => undefined;
    const decided = new Promise<void>((resolve) => (done = resolve));
    const ballot = new Ballot((answer) => {
      this.ballots.delete(correlationId);
      if (answer) delivery.send(answer.content, answer.properties.headers);
      else delivery.refuse(new ForrstError('UNAVAILABLE', 'No node confirmed the cancellation'));
      outlet.acknowledge(message);
      done();
    });
    this.ballots.set(correlationId, { ballot, decided });
    outlet.publish(this.exchange, ROUTE.live, Buffer.from(JSON.stringify(delivery.envelope)), {
      contentType: JSON_TYPE,
      correlationId,
      replyTo: DIRECT_REPLY,
      headers: delivery.origin.request.headers,
    });
  }

  takeAnswer(answer: Message): void {
    this.ballots.get(answer.properties.correlationId as string)?.ballot.add(answer);
  }

  abandon(): void {
    for (const { ballot } of this.ballots.values()) ballot.abandon();
    this.ballots.clear();
  }
}
