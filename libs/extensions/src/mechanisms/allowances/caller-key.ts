import ipaddr from 'ipaddr.js';
import type { ForrstContext } from '../../../../core/src';

const IPV4_WITH_PORT = /^([\d.]+):\d+$/;
const IPV6_IN_BRACKETS = /^\[(.+)\](?::\d+)?$/;

/** Who is counted when the application does not say: the identity, else the peer address. */
export function callerKey({ identity, request }: ForrstContext): string {
  return identity === undefined ? `address:${networkOf(request.ip ?? '')}` : `identity:${identity}`;
}

/** Some proxies append the port, and one IPv6 subscriber has a whole /64: neither may buy a fresh count. */
function networkOf(peer: string): string {
  const text = (IPV4_WITH_PORT.exec(peer) ?? IPV6_IN_BRACKETS.exec(peer))?.[1] ?? peer;
  if (!ipaddr.isValid(text)) return 'unknown';
  const bytes = ipaddr.process(text).toByteArray();
  return bytes.slice(0, 8).join('.');
}
