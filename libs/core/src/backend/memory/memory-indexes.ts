import type { IndexBounds, IndexTable } from '../forrst-backend';
import { ExpiringMap, type Capacity } from './expiring-map';
import { promised } from './promised';
import { sortedPosition } from './sorted-position';

interface Membership {
  key: string;
  member: string;
}

export class MemoryIndexes implements IndexTable {
  private readonly sorted = new Map<string, string[]>();
  /** Holds each member's expiry, and bounds the members of all keys together. */
  private readonly memberships: ExpiringMap<Membership>;

  constructor(name: string, capacity: Capacity) {
    this.memberships = new ExpiringMap(name, capacity, ({ key, member }) => this.unlist(key, member));
  }

  add(
    key: string,
    member: string,
    { ttl, owner, capacity = Infinity }: Parameters<IndexTable['add']>[2],
  ): Promise<boolean> {
    return promised(() => {
      const mayBeFull = (this.sorted.get(key)?.length ?? 0) >= capacity;
      if (mayBeFull && !this.isLive(key, member) && this.live(key, {}, Infinity).length >= capacity) return false;
      this.memberships.set(membershipKey(key, member), { key, member }, member.length, { ttl, owner });
      const members = this.sorted.get(key) ?? [];
      const position = sortedPosition(members, (other) => other < member);
      if (members[position] !== member) members.splice(position, 0, member);
      this.sorted.set(key, members);
      return true;
    });
  }

  remove(key: string, member: string): Promise<boolean> {
    const existed = this.isLive(key, member);
    this.memberships.delete(membershipKey(key, member));
    this.unlist(key, member);
    return Promise.resolve(existed);
  }

  range(key: string, query: IndexBounds & { limit: number; descending?: boolean }): Promise<string[]> {
    return Promise.resolve(this.live(key, query, query.limit, query.descending));
  }

  count(key: string, bounds: IndexBounds = {}): Promise<number> {
    return Promise.resolve(this.live(key, bounds, Infinity).length);
  }

  private live(key: string, { after, before }: IndexBounds, limit: number, descending = false): string[] {
    const members = this.sorted.get(key) ?? [];
    const start = after === undefined ? 0 : sortedPosition(members, (member) => member <= after);
    const end = before === undefined ? members.length : sortedPosition(members, (member) => member < before);
    // A copy, because finding a member expired takes it off the list.
    const candidates = members.slice(start, end);
    const found: string[] = [];
    for (const member of descending ? candidates.reverse() : candidates) {
      if (found.length >= limit) break;
      if (this.isLive(key, member)) found.push(member);
    }
    return found;
  }

  private isLive(key: string, member: string): boolean {
    return this.memberships.get(membershipKey(key, member)) !== undefined;
  }

  private unlist(key: string, member: string): void {
    const members = this.sorted.get(key) ?? [];
    const position = sortedPosition(members, (other) => other < member);
    if (members[position] === member) members.splice(position, 1);
    if (members.length === 0) this.sorted.delete(key);
  }
}

function membershipKey(key: string, member: string): string {
  return `${key.length}:${key}${member}`;
}
