import type { IndexTable } from '../../../../core/src';

const PAGE_SIZE = 100;

/** An index whose members are `GROUP:ENTRY`. No entry holds a colon. */
export class IndexGroups {
  constructor(
    private readonly table: IndexTable,
    private readonly key = 'all',
  ) {}

  async add(group: string, entry: string, options: Parameters<IndexTable['add']>[2]): Promise<void> {
    await this.table.add(this.key, `${group}:${entry}`, options);
  }

  async remove(group: string, entry: string): Promise<void> {
    await this.table.remove(this.key, `${group}:${entry}`);
  }

  count(): Promise<number> {
    return this.table.count(this.key);
  }

  /** One read for each: ";" follows ":", so it skips the rest of that group's entries. */
  async *groups(): AsyncGenerator<string> {
    for (let after: string | undefined; ;) {
      const [member] = await this.table.range(this.key, { after, limit: 1 });
      if (member === undefined) return;
      const group = member.slice(0, member.lastIndexOf(':'));
      yield group;
      after = `${group};`;
    }
  }

  /** Removes each entry once `handle` has dealt with it, until none is left. */
  async drain(group: string, handle: (entry: string) => Promise<unknown>): Promise<void> {
    for (;;) {
      const members = await this.table.range(this.key, { after: `${group}:`, before: `${group};`, limit: PAGE_SIZE });
      if (members.length === 0) return;
      for (const member of members) {
        await handle(member.slice(group.length + 1));
        await this.table.remove(this.key, member);
      }
    }
  }
}
