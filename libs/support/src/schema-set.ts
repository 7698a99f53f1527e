import type { JsonObject as JsonSchema } from '../../protocol/src';
import { mapRefs } from './schema-refs';

/** `input` is what a caller may send; `output` is what it receives. */
export type Direction = 'input' | 'output';

interface Entry {
  name: string;
  direction: Direction;
  schema: JsonSchema;
}

export interface PublishedSchemas {
  /** The named schemas that the roots reach. */
  schemas: Record<string, JsonSchema>;
  /** Points a root's references at `schemas`. */
  link(root: JsonSchema): JsonSchema;
}

/** The named schemas of a service. Until they are published, a reference is only a key in this set. */
export class SchemaSet {
  private readonly entries = new Map<string, Entry>();
  private readonly refsByKey = { input: new Map<unknown, string>(), output: new Map<unknown, string>() };

  constructor(readonly dialect: 'draft-07' | 'draft-2020-12') {}

  /** Gives a reference to the schema for `key`, and builds it the first time. `build` may come back here for it. */
  define(key: object, name: string, direction: Direction, build: () => JsonSchema): { $ref: string } {
    const known = this.refsByKey[direction].get(key);
    if (known !== undefined) return { $ref: known };
    const $ref = `entry:${this.entries.size}`;
    const entry: Entry = { name: name.replace(/[^\w.-]/g, '_') || 'Schema', direction, schema: {} };
    this.refsByKey[direction].set(key, $ref);
    this.entries.set($ref, entry);
    entry.schema = build();
    return { $ref };
  }

  /** What a reference stands for; any other schema as it is. */
  inline(schema: JsonSchema): JsonSchema {
    const { $ref, ...rest } = schema;
    const entry = this.entries.get($ref as string);
    return entry ? { ...entry.schema, ...rest } : schema;
  }

  /** Names what `roots` reach. Equal schemas share a name, and different ones never do. */
  publish(roots: readonly JsonSchema[], prefix: string): PublishedSchemas {
    const reached = this.reach(roots);
    const twins = firstTwins(reached);
    const names = new Map<string, string>();
    const taken = new Set<string>();
    const inputsFirst = [...reached].sort(([, a], [, b]) => a.direction.localeCompare(b.direction));
    for (const [ref, { name, direction }] of inputsFirst) {
      const twin = twins.get(ref) as string;
      if (names.has(twin)) continue;
      let free = taken.has(name) && direction === 'output' ? `${name}Output` : name;
      for (let serial = 2; taken.has(free); serial++) free = `${name}${serial}`;
      taken.add(free);
      names.set(twin, free);
    }
    const link = (root: JsonSchema): JsonSchema =>
      mapRefs(root, (ref) => (twins.has(ref) ? prefix + names.get(twins.get(ref) as string) : ref));
    const schemas = [...names].map(([ref, name]) => [name, link((reached.get(ref) as Entry).schema)] as const);
    return { schemas: Object.fromEntries(schemas.sort(([a], [b]) => (a < b ? -1 : 1))), link };
  }

  private reach(roots: readonly JsonSchema[]): Map<string, Entry> {
    const reached = new Map<string, Entry>();
    const visit = (ref: string): string => {
      const entry = this.entries.get(ref);
      if (entry && !reached.has(ref)) {
        reached.set(ref, entry);
        mapRefs(entry.schema, visit);
      }
      return ref;
    };
    mapRefs(roots, visit);
    return reached;
  }
}

/** Maps each reference to the first that means the same. References may form cycles, so groups split until none does. */
function firstTwins(entries: ReadonlyMap<string, Entry>): Map<string, string> {
  let twins = new Map<string, string>();
  for (let groups = -1; ;) {
    const firsts = new Map<string, string>();
    const next = new Map<string, string>();
    for (const [ref, { name, schema }] of entries) {
      const text = JSON.stringify([name, mapRefs(schema, (to) => twins.get(to) ?? (entries.has(to) ? '' : to))]);
      if (!firsts.has(text)) firsts.set(text, ref);
      next.set(ref, firsts.get(text) as string);
    }
    if (firsts.size === groups) return next;
    groups = firsts.size;
    twins = next;
  }
}
