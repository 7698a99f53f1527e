import { isJsonObject, type JsonObject } from '../../../protocol/src';

/** The keywords of JSON Schema that the page reads. */
export interface Schema extends JsonObject {
  $ref?: string;
  type?: string | string[];
  description?: string;
  format?: string;
  enum?: unknown[];
  examples?: unknown[];
  properties?: Record<string, Schema>;
  required?: string[];
  items?: Schema | Schema[];
  allOf?: Schema[];
  anyOf?: Schema[];
  oneOf?: Schema[];
  'x-deprecated'?: Deprecation;
}

export interface Deprecation {
  reason?: string;
  sunset?: string;
}

/** A schema with its references followed and its `allOf` merged, one level deep. */
export interface Shape extends Schema {
  type?: string;
  /** That of the named schema which it came from. */
  name?: string;
  nullable?: boolean;
}

const PREFIX = '#/components/schemas/';

export class Schemas {
  constructor(private readonly named: Record<string, Schema> = {}) {}

  shapeOf(schema: unknown, followed: readonly string[] = []): Shape {
    if (!isJsonObject(schema)) return {};
    const { $ref, allOf = [], anyOf, oneOf, type, ...own }: Schema = schema;
    const parts = allOf.map((part) => this.shapeOf(part, followed));
    if ($ref?.startsWith(PREFIX) && !followed.includes($ref)) {
      const name = $ref.slice(PREFIX.length);
      parts.unshift({ ...this.shapeOf(this.named[name], [...followed, $ref]), name });
    }
    if (typeof type === 'string') parts.push({ type });
    const choices: Schema[] = anyOf ?? oneOf ?? (Array.isArray(type) ? type.map((one) => ({ type: one })) : []);
    const others = choices.filter((choice) => choice.type !== 'null');
    if (others.length < choices.length) parts.push({ nullable: true });
    // A list that may also be given as its one item is shown as the list.
    const isList = others.length === 2 && JSON.stringify(others[0]?.items) === JSON.stringify(others[1]);
    if (others.length > 0)
      parts.push(others.length === 1 || isList ? this.shapeOf(others[0], followed) : { anyOf: others });
    return [...parts, own].reduce(merge, {});
  }

  /** Whether anything in `value`, or in a schema that it refers to, is marked as deprecated. */
  hasDeprecation(value: unknown, seen = new Set<string>()): boolean {
    if (Array.isArray(value)) return value.some((item) => this.hasDeprecation(item, seen));
    if (!isJsonObject(value)) return false;
    if (value.deprecated === true) return true;
    const { $ref } = value;
    const isNew = typeof $ref === 'string' && !seen.has($ref) && seen.add($ref);
    return this.hasDeprecation([...Object.values(value), isNew && this.named[$ref.slice(PREFIX.length)]], seen);
  }

  /** Such as `OrderItem[]` or `string | null`. */
  typeName(shape: Shape, depth = 0): string {
    const nameOf = (schema: unknown): string => this.typeName(this.shapeOf(schema), depth + 1);
    const bare = (): string => {
      if ('const' in shape) return JSON.stringify(shape.const);
      if (shape.name || depth > 4) return shape.name ?? '…';
      if (shape.anyOf) return [...new Set(shape.anyOf.map(nameOf))].join(' | ');
      if (Array.isArray(shape.items)) return `[${shape.items.map(nameOf).join(', ')}]`;
      return shape.type === 'array' ? `${nameOf(shape.items).replace(/.* \| .*/, '($&)')}[]` : (shape.type ?? 'any');
    };
    return shape.nullable ? `${bare()} | null` : bare();
  }
}

function merge(first: Shape, second: Shape): Shape {
  const merged = { ...first, ...second };
  if (first.properties && second.properties) merged.properties = { ...first.properties, ...second.properties };
  if (first.required && second.required) merged.required = [...first.required, ...second.required];
  return merged;
}

export function constraintsOf(shape: Shape): string[] {
  // Zod gives every integer the bounds of a safe one.
  const limit = (keyword: string): number | undefined => {
    const value = shape[keyword];
    return typeof value === 'number' && Math.abs(value) !== Number.MAX_SAFE_INTEGER ? value : undefined;
  };
  const single = (wording: string, keyword: string): string | false =>
    limit(keyword) !== undefined && `${wording} ${limit(keyword)}`;
  const range = (low: string, high: string, subject = ''): string | false => {
    const both = limit(low) !== undefined && single(`${limit(low)} to`, high);
    const bounds = both || single('≥', low) || single('≤', high);
    return bounds && subject + bounds;
  };
  return [
    shape.format ?? (typeof shape.pattern === 'string' && `matches ${shape.pattern}`),
    range('minimum', 'maximum'),
    single('>', 'exclusiveMinimum'),
    single('<', 'exclusiveMaximum'),
    single('multiple of', 'multipleOf'),
    range('minLength', 'maxLength', 'length '),
    range('minItems', 'maxItems', 'length '),
    shape.uniqueItems === true && 'unique',
    'default' in shape && `default ${JSON.stringify(shape.default)}`,
  ].filter((text) => text !== false);
}

export function deprecationText({ reason, sunset }: Deprecation = {}): string {
  return ['Deprecated.', reason, sunset && `Sunset: ${sunset}.`].filter(Boolean).join(' ');
}
