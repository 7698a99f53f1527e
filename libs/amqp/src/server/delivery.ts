import type { Message, Options } from 'amqplib';
import type { CallOrigin, TransportHost, TransportReply } from '../../../core/src';
import { fromMessageHeaders, HEADER, JSON_TYPE, toMessageHeaders } from '../broker/wire';
import type { Outlet } from './outlet';
import { readEnvelope, sentAtOf } from './read-message';

/** A request that has arrived, and the way back to its caller. */
export class Delivery {
  readonly replyTo: string | undefined;
  readonly correlationId: string | undefined;
  readonly envelope: unknown;
  /** Why the body could not be read. */
  readonly fault: unknown;
  readonly origin: CallOrigin;
  readonly sentAt: number | undefined;
  /** Milliseconds in the queue, as far as is known. */
  readonly waited: number;

  constructor(
    readonly message: Message,
    private readonly host: TransportHost,
    readonly outlet: Outlet,
  ) {
    const { properties } = message;
    this.replyTo = (properties.replyTo as string | undefined) || undefined;
    this.correlationId = properties.correlationId as string | undefined;
    try {
      this.envelope = readEnvelope(message, host.settings.maxRequestBytes);
    } catch (error) {
      this.fault = error;
    }
    this.sentAt = sentAtOf(message);
    this.waited = this.sentAt === undefined ? 0 : Math.max(0, Date.now() - this.sentAt);
    this.origin = host.originFor(this.envelope, { headers: fromMessageHeaders(properties.headers) });
    this.origin.receivedAt -= this.waited;
  }

  /** Answers without serving. */
  refuse(error: unknown): void {
    this.answer(this.host.refuse(error, this.origin, this.envelope));
  }

  /** Rejects first: RabbitMQ ends the connection for some reply addresses, and the message must not come back for ever. */
  deadLetter(error: unknown): void {
    this.outlet.reject(this.message);
    this.refuse(error);
  }

  answer({ status, headers, body }: TransportReply): void {
    const written = this.headersOf(headers);
    if (status !== 200) written[HEADER.status] = status;
    if (status === 401) written['www-authenticate'] ??= 'Bearer';
    this.send(Buffer.from(body), written);
    this.outlet.acknowledge(this.message);
  }

  /** With those that guards and the method have set on the response. */
  headersOf(headers: Record<string, string>): Record<string, unknown> {
    const written = toMessageHeaders(headers);
    // The correlation id says it.
    written['x-forrst-request-id'] = undefined;
    if (written.duration_ms !== undefined) written.duration_ms = Number(written.duration_ms);
    const set = (this.origin.response as { getHeaders(): Record<string, string | number | string[]> }).getHeaders();
    for (const name in set) written[name] ??= [set[name]].flat().join(', ');
    return written;
  }

  send(content: Buffer, headers: Record<string, unknown> | undefined, more?: Options.Publish): void {
    const { replyTo, correlationId, outlet } = this;
    if (replyTo === undefined) return;
    const properties = { contentType: JSON_TYPE, correlationId, headers, ...more };
    if (outlet.publish('', replyTo, content, properties)) return;
    outlet.publish('', replyTo, content, { ...properties, headers: { [HEADER.status]: headers?.[HEADER.status] } });
  }
}
