import ipaddr from 'ipaddr.js';
import type { LookupAddress } from 'node:dns';
import { isIP, type LookupFunction } from 'node:net';

const MAX_URL_LENGTH = 2048;

export type Resolver = (hostname: string) => Promise<LookupAddress[]>;

export function isAllowEntry(entry: string): boolean {
  return ipaddr.isValidCIDR(entry) || isIP(entry) !== 0 || /^[a-z0-9_-]+(\.[a-z0-9_-]+)*$/i.test(entry);
}

/** Why a URL may not be called, as far as its text tells; undefined if nothing speaks against it. */
export function urlFault(text: string, allow: readonly string[]): string | undefined {
  if (text.length > MAX_URL_LENGTH) return `it is longer than ${MAX_URL_LENGTH} characters`;
  if (!URL.canParse(text)) return 'it is not an absolute URL';
  const url = new URL(text);
  if (url.protocol !== 'https:' && url.protocol !== 'http:') return 'it must use https';
  if (url.username || url.password) return 'it must not hold a user name or password';
  const host = hostOf(url);
  if (isListed(host, allow)) return undefined;
  const isLocal = isIP(host) ? !isPublic(host) : host === 'localhost' || host.endsWith('.localhost');
  if (isLocal) return 'its host is a loopback, private or link-local address that the server does not allow';
  return url.protocol === 'https:' ? undefined : 'it must use https';
}

/** A `lookup` for `http.request` that gives only addresses that may be dialled, so that DNS cannot change its mind later. */
export function guardedLookup(resolve: Resolver, allow: readonly string[]): LookupFunction {
  return (hostname, options, done) => {
    resolve(hostname).then(
      (found) => {
        const isTrusted = isListed(hostname.replace(/\.$/, ''), allow);
        const permitted = found.filter(({ address }) => isTrusted || isPublic(address) || isListed(address, allow));
        const [first] = permitted;
        if (!first) done(new Error(`${hostname} resolves to no address that the server allows`), '');
        else if (options.all) done(null, permitted);
        else done(null, first.address, first.family);
      },
      (error: NodeJS.ErrnoException) => done(error, ''),
    );
  };
}

function hostOf({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$|\.$/g, '');
}

function isPublic(address: string): boolean {
  const parsed = ipaddr.process(address);
  // Outside 2000::/3 lie forms that embed an IPv4 address, which the library still calls unicast.
  return parsed.range() === 'unicast' && (parsed.kind() === 'ipv4' || parsed.match(ipaddr.parseCIDR('2000::/3')));
}

function isListed(host: string, allow: readonly string[]): boolean {
  if (!isIP(host)) return allow.some((entry) => entry.toLowerCase() === host.toLowerCase());
  const address = ipaddr.process(host);
  return allow.some((entry) => {
    if (!ipaddr.isValidCIDR(entry))
      return ipaddr.isValid(entry) && ipaddr.process(entry).toString() === address.toString();
    const range = ipaddr.parseCIDR(entry);
    return range[0].kind() === address.kind() && address.match(range);
  });
}
