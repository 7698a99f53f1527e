import { Injectable } from '@nestjs/common';
import { createHash } from 'node:crypto';
import { ForrstBackend, type DeferredCall } from '../../../../core/src';
import type { JsonObject } from '../../../../protocol/src';
import { timestamp } from '../../../../support/src/timestamp';
import { DeliveryAttempts } from './delivery-attempts';
import { DeliveryQueue, type Addressed, type Courier } from './delivery-queue';

export const WEBHOOK = 'urn:forrst:ext:webhook';

const CROCKFORD = '0123456789ABCDEFGHJKMNPQRSTVWXYZ';

export type SignatureVersion = 'v1' | 'v1a';

/** One call's wish for events. A deferred call carries it. */
export interface Registration {
  id: string;
  url: string;
  /** By their full names. */
  events: readonly string[];
  version: SignatureVersion;
}

export interface WebhookEvent {
  /** Equal only for repeats of one event, which then have one `webhook-id`. */
  key: string;
  type: string;
  time: number;
  data: unknown;
}

export interface WebhookMessage extends Addressed {
  registration: string;
  version: SignatureVersion;
  body: JsonObject;
}

export function registrationOf({ carried }: DeferredCall): Registration | undefined {
  return carried[WEBHOOK] as Registration | undefined;
}

/** Takes events on any node, also one without keys. Only nodes that have the webhook extension on read its queue. */
@Injectable()
export class WebhookOutbox {
  private readonly queue: DeliveryQueue<WebhookMessage>;
  private readonly senders = new Set<object>();

  constructor(backend: ForrstBackend, attempts: DeliveryAttempts) {
    this.queue = new DeliveryQueue(backend, 'webhooks', 'webhook', attempts);
  }

  start(courier: Courier<WebhookMessage>): void {
    this.queue.start(courier);
  }

  /** Deliveries go on until each sender that has joined has left, so that events of the shutdown itself go out. */
  join(sender: object): void {
    this.senders.add(sender);
  }

  async leave(sender: object): Promise<void> {
    if (this.senders.delete(sender) && this.senders.size === 0) await this.queue.stop();
  }

  /** Gives the reason if the event is dropped. The sender sees to it that the registration asks for the event. */
  send(to: Registration, identity: string | undefined, event: WebhookEvent): Promise<string | undefined> {
    const { type, time, data } = event;
    const body = { type, timestamp: timestamp(time), data };
    return this.queue.send({ id: idOf(event), url: to.url, identity, registration: to.id, version: to.version, body });
  }
}

/** `msg_` and a ULID, whose 80 bits after the time come from the key. */
function idOf({ key, time }: WebhookEvent): string {
  const bits = BigInt(`0x${createHash('sha256').update(key).digest('hex').slice(0, 20)}`);
  const digits = ((BigInt(Math.floor(time)) << 80n) | bits).toString(32).padStart(26, '0');
  return `msg_${digits.replace(/./g, (digit) => CROCKFORD.charAt(parseInt(digit, 32)))}`;
}
