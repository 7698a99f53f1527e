import type { FunctionDefinition } from '../../../../core/src';
import { isJsonObject } from '../../../../protocol/src';
import type { Direction } from '../../mechanisms/dto-metadata/dto-members';
import { STREAMABLE_METADATA } from '../../mechanisms/facts/marks';
import { intersect, mapRefs, mapValues, orNull, type JsonSchema } from './json-schema';
import type { SchemaSet } from '../../../../support/src/schema-set';

export interface SourceSignature {
  arguments: JsonSchema;
  result: JsonSchema | undefined;
  chunk: JsonSchema | undefined;
}

/** Schemas in draft-07, whose references name members of `named`. */
export interface SourceSignatures {
  readonly named: Readonly<Record<string, JsonSchema>>;
  signatureOf(fn: FunctionDefinition): SourceSignature | undefined;
}

const PREFIX = '#/components/schemas/';
const TELLING = ['$ref', 'type', 'enum', 'const', 'anyOf', 'oneOf', 'allOf', 'properties'];

/** Fills what decorators leave open with what was read from source. Where decorators speak, they win. */
export class SourceSchemas {
  private readonly pairs = new Map<string, object>();

  constructor(
    private readonly source: SourceSignatures,
    private readonly set: SchemaSet,
  ) {}

  complete<Known extends SourceSignature>(fn: FunctionDefinition, known: Known): Known {
    const read = this.source.signatureOf(fn);
    if (!read) return known;
    const streamable = fn.metadata<{ chunk?: unknown }>(STREAMABLE_METADATA);
    return {
      ...known,
      arguments: withRequiredFields(this.arguments(known.arguments, read.arguments), fn, read.arguments),
      result: this.output(fn.returns ?? known.result, known.result, read.result),
      chunk: known.chunk && this.output(streamable?.chunk, known.chunk, read.chunk),
    };
  }

  private arguments(known: JsonSchema, read: JsonSchema): JsonSchema {
    // Such a parameter has no class and no schema.
    if (known.additionalProperties !== true) return this.members(known, read, 'input');
    const { additionalProperties, ...closed } = known;
    const { properties, required } = this.members(closed, read, 'input');
    return { ...this.adopt(read, 'input'), properties, required };
  }

  /** A declared class still gains the members that have no decorator, provided that the source shows the same class. */
  private output(shape: unknown, known: JsonSchema | undefined, read: JsonSchema | undefined): JsonSchema | undefined {
    if (!read) return known;
    if (!shape || !known) return this.adopt(read, 'output');
    const [type] = [shape].flat();
    const { $ref } = isJsonObject(read.items) ? read.items : read;
    const isSame = typeof type === 'function' && String($ref).replace(/(Output|\d+)$/, '') === PREFIX + type.name;
    return isSame || $ref === PREFIX + (type as { name?: string }).name ? this.fill(known, read, 'output') : known;
  }

  private fill(known: JsonSchema, read: JsonSchema, direction: Direction): JsonSchema {
    if (!TELLING.some((keyword) => keyword in known)) {
      const { description, ...rest } = this.adopt(read, direction);
      return intersect(rest, { ...(description !== undefined && { description }), ...known });
    }
    const [ours, theirs] = [unwrap(known), unwrap(read)];
    const core = this.fillCore(ours.core, theirs.core, direction);
    // No decorator checks a result, so only its type shows that it may be null.
    const isNullable = ours.isNullable || (direction === 'output' && theirs.isNullable);
    const description = known.description ?? read.description;
    return intersect(isNullable ? orNull(core) : core, {
      ...ours.notes,
      ...(description !== undefined && { description }),
    });
  }

  private fillCore(known: JsonSchema, read: JsonSchema, direction: Direction): JsonSchema {
    const target = this.targetOf(read.$ref);
    if (typeof known.$ref === 'string') {
      if (!target?.schema.properties) return known;
      const pair = `${known.$ref} ${target.name}`;
      const key = this.pairs.get(pair) ?? {};
      this.pairs.set(pair, key);
      const build = (): JsonSchema => this.fillCore(this.set.inline(known), target.schema, direction);
      return this.set.define(key, target.name, direction, build);
    }
    const whole = target?.schema ?? read;
    if (known.type !== whole.type) return known;
    if (known.type === 'object') return { description: whole.description, ...this.members(known, whole, direction) };
    if (known.type === 'string' && direction === 'output')
      return { ...(whole.enum !== undefined && { enum: whole.enum }), ...known };
    if (known.type !== 'array') return known;
    if (known.items === undefined && known.prefixItems === undefined)
      return { ...this.adopt(whole, direction), ...known };
    const areLists = isJsonObject(known.items) && isJsonObject(whole.items) && known.prefixItems === undefined;
    return areLists
      ? { ...known, items: this.fill(known.items as JsonSchema, whole.items as JsonSchema, direction) }
      : known;
  }

  private members(known: JsonSchema, read: JsonSchema, direction: Direction): JsonSchema {
    const [ours, theirs] = [known, read].map(
      (it) => new Map(Object.entries((it.properties ?? {}) as Record<string, JsonSchema>)),
    ) as [Members, Members];
    const [demanded, promised] = [known, read].map((it) => (it.required ?? []) as string[]) as [string[], string[]];
    const added = known.additionalProperties === false ? [] : [...theirs].filter(([name]) => !ours.has(name));
    const filled = [...ours].map(([name, schema]) => {
      const other = theirs.get(name);
      return [name, other ? this.fill(schema, other, direction) : schema];
    });
    const required = [
      ...demanded.filter((name) => direction === 'input' || !theirs.has(name) || promised.includes(name)),
      ...added.map(([name]) => name).filter((name) => promised.includes(name)),
    ];
    const { additionalProperties: others } = read;
    return {
      ...(isJsonObject(others) && ours.size === 0 && { additionalProperties: this.adopt(others, direction) }),
      ...known,
      properties: Object.fromEntries([
        ...filled,
        ...added.map(([name, schema]) => [name, this.adopt(schema, direction)]),
      ]),
      required,
    };
  }

  /** A schema of the source as one of the set. */
  private adopt(schema: JsonSchema, direction: Direction): JsonSchema {
    const linked = mapRefs(schema, (ref) => {
      const target = this.targetOf(ref);
      return target
        ? this.set.define(target.schema, target.name, direction, () => this.adopt(target.schema, direction)).$ref
        : ref;
    });
    return this.set.dialect === 'draft-07' ? linked : withPrefixItems(linked);
  }

  private targetOf(ref: unknown): { name: string; schema: JsonSchema } | undefined {
    const name = typeof ref === 'string' && ref.startsWith(PREFIX) ? ref.slice(PREFIX.length) : '';
    return Object.hasOwn(this.source.named, name) ? { name, schema: this.source.named[name] as JsonSchema } : undefined;
  }
}

/** Reflection does not show whether a bare `@Args('id')` has a `?`. The source does. */
function withRequiredFields(schema: JsonSchema, fn: FunctionDefinition, read: JsonSchema): JsonSchema {
  const promised = (read.required ?? []) as string[];
  const bare = fn.arguments.flatMap(({ field, schema: own, pipes }) =>
    field !== undefined && !own && pipes.length === 0 && promised.includes(field) ? [field] : [],
  );
  return bare.length > 0
    ? { ...schema, required: [...new Set([...((schema.required ?? []) as string[]), ...bare])] }
    : schema;
}

type Members = Map<string, JsonSchema>;

/** A member's schema without its notes and its `null`. */
function unwrap(schema: JsonSchema): { core: JsonSchema; notes: JsonSchema; isNullable: boolean } {
  const isNote = ([keyword]: [string, unknown]): boolean =>
    /^(description|default|examples|(x-)?deprecated)$/.test(keyword);
  const notes = Object.fromEntries(Object.entries(schema).filter(isNote));
  const core = Object.fromEntries(Object.entries(schema).filter((entry) => !isNote(entry)));
  const { allOf, anyOf, type } = core;
  const parts = (Object.keys(core).length === 1 ? (allOf ?? anyOf ?? []) : []) as JsonSchema[];
  const [only, ...others] = parts.filter((part) => part.type !== 'null');
  if (only && others.length === 0) return { core: only, notes, isNullable: parts.length > 1 };
  if (!Array.isArray(type) || type.length !== 2 || type[1] !== 'null' || 'enum' in core)
    return { core, notes, isNullable: false };
  return { core: { ...core, type: type[0] }, notes, isNullable: true };
}

/** Tuples, as JSON Schema 2020-12 writes them. */
function withPrefixItems(schema: JsonSchema): JsonSchema {
  const convert = (part: unknown): unknown =>
    Array.isArray(part) ? part.map(convert) : isJsonObject(part) ? withPrefixItems(part) : part;
  const { additionalItems, ...converted } = schema;
  for (const keyword of ['items', 'anyOf', 'allOf', 'additionalProperties'])
    if (keyword in schema) converted[keyword] = convert(schema[keyword]);
  if (isJsonObject(schema.properties)) converted.properties = mapValues(schema.properties, convert);
  return Array.isArray(schema.items)
    ? { ...converted, prefixItems: converted.items, items: convert(additionalItems) }
    : converted;
}
