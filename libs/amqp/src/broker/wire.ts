import type { MessagePropertyHeaders } from 'amqplib';

export const JSON_TYPE = 'application/json';
export const EMPTY = Buffer.alloc(0);
export const CANCEL = 'urn:cline:forrst:ext:cancellation:fn:cancel';

/** RabbitMQ's reply address without a queue. It adds a secret of the publishing channel, which lasts as long as that. */
export const DIRECT_REPLY = 'amq.rabbitmq.reply-to';

/** Bytes that our client lets a stream run ahead. A generator waits there, so it is below the least `maxBufferedBytes`. */
export const WINDOW = 64 * 1024;

/** The exchange that leads past the work queue. */
export const controlExchange = (queue: string): string => `${queue}.control`;
/** Its routing keys: to every node, and to those that start later as well. */
export const ROUTE = { live: 'live', kept: 'kept' } as const;

/** The `type` of a message that is neither a request nor its one reply. */
export const TYPE = {
  /** From a caller: stop this call. Without a correlation id, all of the caller's. */
  hangUp: 'forrst.hang-up',
  /** From a caller: do not start this call. */
  withdraw: 'forrst.withdraw',
  /** From a caller, to the node that streams: `taken` bytes have been read so far. */
  credit: 'forrst.credit',
  event: 'forrst.event',
  /** The envelope that follows events. */
  complete: 'forrst.complete',
} as const;

export const HEADER = {
  /** Milliseconds since 1970. AMQP's own timestamp has only seconds. */
  sentAt: 'x-forrst-sent-at',
  /** Bytes by which a stream may run ahead of the credits. */
  window: 'x-forrst-window',
  taken: 'x-forrst-taken',
  /** Of a reply, unless it is 200. */
  status: 'x-forrst-status',
  redeliveries: 'x-forrst-redeliveries',
} as const;

/** The headers that the specification names differently in a queue. */
const QUEUE_NAMES = new Map([
  ['x-forrst-trace-id', 'trace_id'],
  ['x-forrst-span-id', 'span_id'],
  ['x-forrst-caller', 'caller'],
  ['x-forrst-duration-ms', 'duration_ms'],
  ['x-forrst-node', 'node'],
]);
const HTTP_NAMES = new Map([...QUEUE_NAMES].map(([http, queue]) => [queue, http]));

export function toMessageHeaders(headers: Readonly<Record<string, string>>): Record<string, unknown> {
  const written: Record<string, unknown> = {};
  for (const name in headers) written[QUEUE_NAMES.get(name) ?? name] = headers[name];
  return written;
}

/** As HTTP would have them: text, by lower-case name. Tables and lists have no such form, and are left out. */
export function fromMessageHeaders(headers: MessagePropertyHeaders | undefined): Record<string, string> {
  const read: Record<string, string> = {};
  for (const name in headers) {
    const value: unknown = headers[name];
    if (name === HEADER.sentAt || (typeof value === 'object' && !Buffer.isBuffer(value))) continue;
    const text = (read[name.toLowerCase()] = (value as string | number | boolean | Buffer).toString());
    const alias = HTTP_NAMES.get(name);
    if (alias) read[alias] ??= text;
  }
  return read;
}

export function numberIn(headers: MessagePropertyHeaders | undefined, name: string): number | undefined {
  const value: unknown = headers?.[name];
  const number = typeof value === 'string' ? Number(value) : value;
  return typeof number === 'number' && number > 0 && number < Infinity ? number : undefined;
}

/** Undefined for bytes that are not JSON. */
export function parseContent(content: Buffer): unknown {
  try {
    return JSON.parse(content.toString());
  } catch {
    return undefined;
  }
}

export function errorCodeIn(envelope: unknown): unknown {
  return (envelope as { errors?: { code?: unknown }[] } | null | undefined)?.errors?.[0]?.code;
}
