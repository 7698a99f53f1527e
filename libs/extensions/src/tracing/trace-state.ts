const MOST_MEMBERS = 32;
const MOST_CHARACTERS = 512;
const LONG_MEMBER = 128;

/** The keys of Trace Context Level 2, which include those of Level 1. A value may begin with spaces, but not end so. */
const MEMBER = /^[ \t]*(([a-z0-9][a-z0-9_*/@-]{0,255})=[ -+\--<>-~]{0,255}[!-+\--<>-~])[ \t]*$/;

/** The part of a `tracestate` that is passed on: its valid members, in their order, cut to the standard's limits. */
export function readTraceState(header: string | readonly string[] | undefined): string | undefined {
  if (!header) return undefined;
  const byKey = new Map<string, string>();
  for (const text of (typeof header === 'string' ? header : header.join(',')).split(',')) {
    const [, member, key] = MEMBER.exec(text) ?? [];
    // The leftmost entry of a key is its newest.
    if (member && key && !byKey.has(key)) byKey.set(key, member);
  }
  return cut([...byKey.values()]).join(',') || undefined;
}

/** Removes no more than it must, from the end: the long members first, then any. */
function cut(members: readonly string[]): string[] {
  let excess = members.join(',').length - MOST_CHARACTERS;
  const staysUnless = (mayGo: boolean, member: string): boolean => {
    if (excess <= 0 || !mayGo) return true;
    excess -= member.length + 1;
    return false;
  };
  return members
    .toReversed()
    .filter((member) => staysUnless(member.length > LONG_MEMBER, member))
    .filter((member) => staysUnless(true, member))
    .reverse()
    .slice(0, MOST_MEMBERS);
}
