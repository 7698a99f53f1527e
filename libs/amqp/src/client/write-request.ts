import type { Options } from 'amqplib';
import type { ConnectionRequest } from '../../../client/src';
import type { HeaderCarrier } from '../broker/header-carrier';
import { DIRECT_REPLY, HEADER, JSON_TYPE, toMessageHeaders, WINDOW } from '../broker/wire';

/** Milliseconds. The broker closes the channel for more than it can count. */
const LONGEST_EXPIRATION = 2 ** 32 - 1;

let latestStamp = 0;

export function propertiesOf(
  { id, headers, isStreamed, expiresAt }: ConnectionRequest,
  carrier: HeaderCarrier,
): Options.Publish {
  const written = toMessageHeaders(headers);
  // Never twice the same, since a cancel reaches only the calls that were sent before it.
  written[HEADER.sentAt] = latestStamp = Math.max(Date.now(), latestStamp + 0.001);
  if (isStreamed) written[HEADER.window] = WINDOW;
  const left = Math.max(0, Math.ceil(expiresAt - performance.now()));
  return {
    contentType: JSON_TYPE,
    correlationId: id,
    replyTo: DIRECT_REPLY,
    expiration: left <= LONGEST_EXPIRATION ? left : undefined,
    headers: carrier.carry(written),
    mandatory: true,
  };
}

/** Clients with different credentials may share a connection, and choose the same token. */
export function isCancelOf(cancel: ConnectionRequest, call: ConnectionRequest): boolean {
  if (call.token === undefined || call.token !== cancel.cancels?.token) return false;
  const names = Object.keys({ ...cancel.headers, ...call.headers });
  return names.every((name) => name.startsWith('x-forrst-') || cancel.headers[name] === call.headers[name]);
}
