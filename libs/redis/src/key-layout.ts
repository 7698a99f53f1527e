/** Every name that the backend uses in Redis. Stored data depends on it: see docs/storage.md. */
export class KeyLayout {
  constructor(
    private readonly prefix: string,
    private readonly database: number,
  ) {}

  record(table: string, key: string): string {
    return `${this.prefix}:record:${encodeURIComponent(table)}:${key}`;
  }

  counter(table: string, key: string): string {
    return `${this.prefix}:counter:${encodeURIComponent(table)}:${key}`;
  }

  /** The braces put both keys in one hash slot, whatever braces `key` holds. */
  index(table: string, key: string): [members: string, expiries: string] {
    const tag = `{${encodeURIComponent(table)}:${key}}`;
    return [`${this.prefix}:index:${tag}`, `${this.prefix}:index-expiry:${tag}`];
  }

  /** As BullMQ wants it. The braces put all keys of a queue in one hash slot. */
  queue(name: string): { prefix: string; name: string } {
    return { prefix: `${this.prefix}:queue`, name: `{${encodeURIComponent(name)}}` };
  }

  /** Unlike keys, channels are common to all databases of a server. */
  channel(name: string): string {
    return `${this.prefix}:channel:${this.database}:${name}`;
  }

  /** Never written. In a cluster, it picks the one master whose clock all nodes read. */
  get clock(): string {
    return `${this.prefix}:clock`;
  }

  get healthProbe(): string {
    return `${this.prefix}:health`;
  }
}
