/** A storage key that no other owner's can equal, whatever characters the parts hold. */
export function ownedKey(owner: string, ...parts: readonly string[]): string {
  return JSON.stringify([owner, ...parts]);
}
