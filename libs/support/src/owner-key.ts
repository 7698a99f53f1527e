/** Names the owner of what a caller stores. It is part of the stored format. */
export function ownerKey(identity: string | undefined): string {
  return identity === undefined ? 'anonymous' : `u:${identity}`;
}
