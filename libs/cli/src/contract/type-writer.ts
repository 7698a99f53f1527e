import { isJsonObject, type JsonObject } from '../../../protocol/src';
import { deprecationOf } from '../service/read-service';
import { listIn, type Schema, type Service } from '../service/service';
import { block, docComment, propertyKey, stringLiteral, typeName } from './source-text';

/** A type in source. `isCompound` marks a union or intersection, which needs brackets inside another type. */
interface Source {
  text: string;
  isCompound?: boolean;
}

const UNKNOWN: Source = { text: 'unknown' };
const NEVER: Source = { text: 'never' };
const SCALARS = new Map<unknown, string>([
  ['string', 'string'],
  ['number', 'number'],
  ['integer', 'number'],
  ['boolean', 'boolean'],
  ['null', 'null'],
]);

/** Writes JSON Schemas as TypeScript. It names no global type, so a schema may be called `Record` or `Array`. */
export class TypeWriter {
  private readonly namesByRef = new Map<string, string>();
  private readonly taken: Set<string>;

  constructor(
    private readonly service: Service,
    reservedName: string,
  ) {
    this.taken = new Set([reservedName]);
  }

  write(schema: Schema): string {
    return this.type(schema).text;
  }

  /** An alias for each schema that the types written so far refer to. */
  declarations(): string[] {
    const aliases: [string, string][] = [];
    // The map grows while it is walked, as aliases refer to further schemas.
    for (const [ref, name] of this.namesByRef) {
      const schema = this.service.resolve(ref);
      aliases.push([name, `${commentOn(schema)}export type ${name} = ${this.type(schema, ref).text};`]);
    }
    return aliases.sort(([a], [b]) => (a < b ? -1 : 1)).map(([, text]) => text);
  }

  /** `alias` is the schema being declared, as long as no object or array lies between it and this type. */
  private type(schema: Schema, alias?: string): Source {
    if (schema === false) return NEVER;
    if (!isJsonObject(schema)) return UNKNOWN;
    if (isJsonObject(schema.not) && Object.keys(schema.not).length === 0) return NEVER;
    const each = (schemas: unknown): Source[] => listIn(schemas).map((part) => this.type(part, alias));
    const combined = [
      typeof schema.$ref === 'string' ? this.reference(schema.$ref, alias) : UNKNOWN,
      ...each(schema.allOf),
      ...[schema.anyOf, schema.oneOf].filter(Array.isArray).map((options) => union(each(options))),
    ].filter((part) => part !== UNKNOWN);
    const saysOnlyObject = schema.type === 'object' && membersOf(schema).length === 0 && !schema.additionalProperties;
    const whole = intersection(saysOnlyObject && combined.length > 0 ? combined : [this.own(schema), ...combined]);
    return schema.nullable === true ? union([whole, { text: 'null' }]) : whole;
  }

  private reference(ref: string, alias: string | undefined): Source {
    // TypeScript refuses an alias that is made of itself.
    if (this.service.resolve(ref) === undefined || (alias && this.isMadeOf({ $ref: ref }, alias))) return UNKNOWN;
    let name = this.namesByRef.get(ref);
    if (name === undefined) {
      const wanted = typeName(ref.slice(ref.lastIndexOf('/') + 1)) || 'Type';
      name = wanted;
      for (let serial = 2; this.taken.has(name); serial++) name = `${wanted}${serial}`;
      this.taken.add(name);
      this.namesByRef.set(ref, name);
    }
    return { text: name };
  }

  private isMadeOf(schema: Schema, alias: string, seen = new Set<Schema>()): boolean {
    if (!isJsonObject(schema) || seen.has(schema)) return false;
    seen.add(schema);
    const { $ref, allOf, anyOf, oneOf } = schema;
    const parts = [typeof $ref === 'string' && this.service.resolve($ref), ...[allOf, anyOf, oneOf].flatMap(listIn)];
    return $ref === alias || parts.some((part) => this.isMadeOf(part, alias, seen));
  }

  /** What the schema's own keywords say, without those that combine other schemas. */
  private own(schema: JsonObject): Source {
    if ('const' in schema) return literal(schema.const);
    if (Array.isArray(schema.enum)) return union(schema.enum.map(literal));
    const implied = schema.properties || schema.additionalProperties ? 'object' : schema.items && 'array';
    return union(
      (this.service.typesOf(schema) ?? [implied]).map((type) => {
        if (type === 'object') return this.object(schema);
        if (type === 'array') return this.array(schema);
        return { text: SCALARS.get(type) ?? UNKNOWN.text };
      }),
    );
  }

  private object(schema: JsonObject): Source {
    const { additionalProperties: others, patternProperties } = schema;
    const required = listIn(schema.required);
    const members = membersOf(schema).map(
      ([name, member]) =>
        `${commentOn(member)}${propertyKey(name)}${required.includes(name) ? '' : '?'}: ${this.write(member)};`,
    );
    if (members.length === 0) return { text: `{ [key: string]: ${this.write(patternProperties ? true : others)} }` };
    // An index signature must admit the named members too.
    return { text: block(others || patternProperties ? [...members, '[key: string]: unknown;'] : members) };
  }

  private array({ prefixItems, items, additionalItems, minItems, maxItems }: JsonObject): Source {
    const positions = listIn(prefixItems ?? items);
    const rest = this.type(Array.isArray(items) ? additionalItems : items);
    if (positions.length === 0) return { text: `${bracketed(rest)}[]` };
    const present = typeof minItems === 'number' ? minItems : positions.length;
    const elements = positions.map((item, at) => (at < present ? this.write(item) : `${bracketed(this.type(item))}?`));
    const isClosed = rest === NEVER || maxItems === positions.length;
    return { text: `[${[...elements, ...(isClosed ? [] : [`...${bracketed(rest)}[]`])].join(', ')}]` };
  }
}

function membersOf({ properties, required }: JsonObject): [string, Schema][] {
  const members = new Map(Object.entries(isJsonObject(properties) ? properties : {}));
  for (const name of listIn(required)) if (typeof name === 'string' && !members.has(name)) members.set(name, true);
  return [...members];
}

function commentOn(schema: Schema): string {
  if (!isJsonObject(schema)) return '';
  return docComment(schema.description, schema.deprecated ? deprecationOf(schema['x-deprecated']) : undefined);
}

function literal(value: unknown): Source {
  if (typeof value === 'string') return { text: stringLiteral(value) };
  if (Array.isArray(value)) return { text: `[${value.map((item) => literal(item).text).join(', ')}]` };
  if (!isJsonObject(value)) return { text: JSON.stringify(value) };
  return { text: block(Object.entries(value).map(([name, item]) => `${propertyKey(name)}: ${literal(item).text};`)) };
}

const bracketed = ({ text, isCompound }: Source): string => (isCompound ? `(${text})` : text);

const union = (types: readonly Source[]): Source => join(types, ' | ', NEVER, UNKNOWN);

const intersection = (types: readonly Source[]): Source => join(types, ' & ', UNKNOWN, NEVER);

function join(types: readonly Source[], operator: ' | ' | ' & ', neutral: Source, absorbing: Source): Source {
  const distinct = new Map(types.map((type) => [type.text, type]));
  distinct.delete(neutral.text);
  if (distinct.has(absorbing.text)) return absorbing;
  const parts = [...distinct.values()];
  if (parts.length <= 1) return parts[0] ?? neutral;
  return {
    text: parts.map((part) => (operator === ' & ' ? bracketed(part) : part.text)).join(operator),
    isCompound: true,
  };
}
