import type { JsonObject } from '../../../protocol/src';
import { inVersion30, inVersion31, mapSchemas } from './dialects';
import { follow } from './read-description';

export interface Target {
  /** Write OpenAPI 3.0's schemas instead of 3.1's. */
  isVersion30?: boolean;
  /** The names of the schemas of a document that this one will join. */
  takenNames?: readonly string[];
}

/** Brings a description's schemas into a document, with the named ones that they reach. */
export class Components {
  private readonly named = new Map<string, JsonObject>();
  private readonly refs = new Map<unknown, string>();
  private readonly taken: Set<string>;

  constructor(
    private readonly description: JsonObject,
    private readonly target: Target,
  ) {
    this.taken = new Set(target.takenNames);
  }

  get schemas(): Record<string, JsonObject> {
    return Object.fromEntries([...this.named].sort(([a], [b]) => (a < b ? -1 : 1)));
  }

  /** A reference that leads nowhere stands for any value. */
  adopt(schema: unknown): JsonObject {
    return mapSchemas(schema, ({ $ref, ...rest }) => {
      const found = typeof $ref === 'string' ? follow(this.description, $ref) : undefined;
      const linked =
        found === undefined ? rest : { ...this.refTo(found, ($ref as string).replace(/.*\//, '')), ...rest };
      return this.target.isVersion30 ? inVersion30(inVersion31(linked)) : inVersion31(linked);
    });
  }

  /** Names `schema`, the first time that it comes. */
  refTo(schema: unknown, wanted: string): { $ref: string } {
    const known = this.refs.get(schema);
    if (known !== undefined) return { $ref: known };
    const base = wanted.replace(/[^\w.-]/g, '_') || 'Schema';
    let name = this.taken.has(base) ? `Forrst${base}` : base;
    for (let serial = 2; this.taken.has(name); serial++) name = `Forrst${base}${serial}`;
    const $ref = `#/components/schemas/${name}`;
    this.taken.add(name);
    this.refs.set(schema, $ref);
    this.named.set(name, this.adopt(schema));
    return { $ref };
  }
}
