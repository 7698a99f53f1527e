/** `short` is `urn:forrst:ext:NAME`; `cline` is `urn:cline:forrst:ext:NAME`, the only form that PHP peers read. */
export type UrnStyle = 'short' | 'cline';

const SHORT_PREFIX = 'urn:forrst:ext:';
const CLINE_PREFIX = 'urn:cline:forrst:ext:';
const LOWERCASE_HEAD = /^urn:[a-z0-9-]+:/;

/** RFC 8141, without judging the inside of percent escapes. */
export function isUrn(text: string): boolean {
  return /^urn:[a-z0-9][a-z0-9-]{0,30}[a-z0-9]:[\w.~!$&'()*+,;=:@%-][\w.~!$&'()*+,;=:@%/?#-]*$/i.test(text);
}

/** Gives every spelling of an extension's URN one form: the short one, where there is one. */
export function canonicalUrn(urn: string): string {
  // RFC 8141 makes the scheme and the namespace case-insensitive.
  const plain = LOWERCASE_HEAD.test(urn) ? urn : urn.replace(/^urn:[^:]+:/i, (head) => head.toLowerCase());
  const short = plain.startsWith(CLINE_PREFIX) ? SHORT_PREFIX + plain.slice(CLINE_PREFIX.length) : plain;
  return short === `${SHORT_PREFIX}atomicLock` ? `${SHORT_PREFIX}atomic-lock` : short;
}

/** Writes a canonical URN in the given style. Other vendors' URNs have one spelling. */
export function spellUrn(urn: string, style: UrnStyle): string {
  return style === 'cline' && urn.startsWith(SHORT_PREFIX) ? CLINE_PREFIX + urn.slice(SHORT_PREFIX.length) : urn;
}
