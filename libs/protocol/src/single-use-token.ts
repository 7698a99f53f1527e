/**
 * Begins a cancellation token that is random and used for one request, and whose client repeats a cancel that comes
 * too early. A server need not claim it, nor tell other nodes of it unless the call lasts.
 */
export const SINGLE_USE_PREFIX = 'once_';

const LENGTH = SINGLE_USE_PREFIX.length + 32;

export function isSingleUse(token: string): boolean {
  return token.length === LENGTH && token.startsWith(SINGLE_USE_PREFIX);
}
