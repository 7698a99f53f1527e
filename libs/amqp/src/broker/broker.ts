import type { Channel, ChannelModel, SocketOptions } from 'amqplib';
import type { ConnectionOptions } from 'node:tls';
import { dropSocket } from './amqplib-internals';

export interface BrokerOptions {
  /** Such as `amqp://user:password@rabbit.internal/vhost`, or `amqps://` for TLS. */
  url: string | URL;
  /** The service's work queue. */
  queue: string;
  /** For `amqps`: a private authority, a client certificate and the like. */
  tls?: Pick<ConnectionOptions, 'ca' | 'cert' | 'key' | 'pfx' | 'passphrase' | 'servername' | 'rejectUnauthorized'>;
}

const CONNECT_TIMEOUT = 5000;
const CLOSE_TIMEOUT = 2000;
/** Seconds. A dead peer is found after two or three; the broker's own default is 60. */
const HEARTBEAT = 15;
/** AMQP allows 255, and other names are made from this one. */
const LONGEST_QUEUE_NAME = 200;

export const NOT_FOUND = 404;

/** Where a service is. It keeps the credentials to itself. */
export class Broker {
  readonly queue: string;
  readonly address: string;
  readonly #url: URL;
  readonly #tls: BrokerOptions['tls'];

  /** `refuse` makes the error for a bad option. */
  constructor(options: BrokerOptions, refuse: (problem: string) => Error) {
    const { url: given, queue, tls } = options ?? {};
    const url = URL.canParse(String(given)) ? new URL(given) : undefined;
    // An "@" after the host shows that a part of the password has been read as something else.
    if (!url?.hostname || !/^amqps?:$/.test(url.protocol) || (url.pathname + url.search + url.hash).includes('@'))
      throw refuse('option "url" must be an amqp:// or amqps:// URL, with its user and password percent-encoded');
    if (typeof queue !== 'string' || !isQueueName(queue)) throw refuse(`option "queue" ${QUEUE_NAME_RULE}`);
    if (tls && url.protocol !== 'amqps:') throw refuse('option "tls" needs an amqps:// URL');
    if (!url.searchParams.has('heartbeat')) url.searchParams.set('heartbeat', String(HEARTBEAT));
    this.queue = queue;
    this.address = `${url.protocol}//${url.host}${url.pathname}?queue=${encodeURIComponent(queue)}`;
    this.#url = url;
    this.#tls = tls;
  }

  /** The arguments of amqplib's `connect`. */
  dialling(role: 'service' | 'client'): [url: string, options: SocketOptions] {
    const clientProperties = { connection_name: `forrst ${role} of ${this.queue}` };
    return [this.#url.href, { ...this.#tls, noDelay: true, timeout: CONNECT_TIMEOUT, clientProperties }];
  }
}

export const QUEUE_NAME_RULE = `must be a name of 1 to ${LONGEST_QUEUE_NAME} bytes that does not begin with "amq."`;

export function isQueueName(name: string): boolean {
  return /^(?!amq\.).+$/.test(name) && Buffer.byteLength(name) <= LONGEST_QUEUE_NAME;
}

/** Without the user's name, which the broker quotes when it refuses something. */
export function reasonOf(error: unknown): string {
  const { message, code } = (error ?? {}) as { message?: string; code?: unknown };
  // amqplib drops the broker's own reason at this step.
  if (message?.startsWith('Expected ConnectionOpenOk'))
    return 'the virtual host does not exist, is closed to this user, or allows no more connections';
  return (message || String(code)).replace(/ (for|to|by) user '.*'/s, '');
}

/** The broker's reply code, or the system's name for a failure. */
export function codeOf(error: unknown): unknown {
  return (error as { code?: unknown } | undefined)?.code;
}

export function ignore(): void {}

/** Closes once `settled` has, and the broker has taken what `channel` sent. It does not wait long for a silent one. */
export async function closeGently(model: ChannelModel, channel: Channel | undefined, settled?: unknown): Promise<void> {
  const closing = (async (): Promise<void> => {
    await settled;
    await channel?.close().catch(ignore);
    await model.close();
  })();
  let timer: NodeJS.Timeout | undefined;
  await Promise.race([closing.catch(ignore), new Promise((resolve) => (timer = setTimeout(resolve, CLOSE_TIMEOUT)))]);
  clearTimeout(timer);
  dropSocket(model);
}
