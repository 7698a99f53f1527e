import { RecordStore, type ForrstBackend, type Retention } from '../../../core/src';

const READS_AT_ONCE = 16;

/** A finished step's result, or an answer. */
export interface JournalEntry {
  key: string;
  value?: unknown;
}

/** Operations' journals. Each entry is a record of its own, so that a step writes only its own result. */
export class JournalStore {
  private readonly entries: RecordStore<JournalEntry>;

  constructor(backend: ForrstBackend) {
    this.entries = new RecordStore(backend, 'operation-journal');
  }

  get(id: string, position: number): Promise<JournalEntry | undefined> {
    return this.entries.get(`${id}:${position}`);
  }

  async read(id: string, start = 0): Promise<JournalEntry[]> {
    const found: JournalEntry[] = [];
    // Most journals are empty, which one read tells.
    for (let count = 1; ; count = READS_AT_ONCE) {
      const positions = Array.from({ length: count }, (_, offset) => start + found.length + offset);
      for (const entry of await Promise.all(positions.map((position) => this.get(id, position)))) {
        if (!entry) return found;
        found.push(entry);
      }
    }
  }

  /** Gives the entry that is at `position` afterwards: a node that was taken for dead may have come first. */
  async write(id: string, position: number, entry: JournalEntry, retention: Retention): Promise<JournalEntry> {
    const result = await this.entries.swap(`${id}:${position}`, undefined, entry, retention);
    return result.swapped ? entry : (result.current as JournalEntry);
  }

  /** The first entry goes last, so that a second try finds what is left. */
  async erase(id: string): Promise<void> {
    for (let position = (await this.read(id)).length - 1; position >= 0; position--)
      await this.entries.delete(`${id}:${position}`);
  }
}
