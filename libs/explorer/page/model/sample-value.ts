import type { Schemas, Shape } from './schema';

const MOST_VALUES = 500;
const LONGEST_TEXT = 1000;

const FORMATS = new Map([
  ['email', 'user@example.com'],
  ['uri', 'https://example.com/'],
  ['hostname', 'example.com'],
  ['uuid', '00000000-0000-4000-8000-000000000000'],
  ['date', '2030-01-31'],
  ['time', '12:00:00Z'],
  ['date-time', '2030-01-31T12:00:00Z'],
  ['duration', 'PT1H'],
  ['ipv4', '192.0.2.1'],
  ['ipv6', '2001:db8::1'],
]);

/** A small value to start from. It meets the schema's limits, but not a `pattern`. */
export function sampleValue(schema: unknown, schemas: Schemas, wanted: 'required' | 'all' = 'required'): unknown {
  let left = MOST_VALUES;
  const sample = (of: unknown, within: readonly (string | undefined)[]): unknown => {
    const shape = schemas.shapeOf(of);
    if (--left < 0 || (shape.name && within.includes(shape.name))) return null;
    const given = [shape.const, shape.default, shape.examples?.[0], shape.enum?.[0]].find((it) => it !== undefined);
    if (given !== undefined) return structuredClone(given);
    const inner = (part: unknown): unknown => sample(part, [...within, shape.name]);
    if (shape.anyOf && !shape.properties) return inner({ type: shape.type, ...shape.anyOf[0] });
    if (shape.type === 'array') {
      if (Array.isArray(shape.items)) return shape.items.map(inner);
      const first = inner(shape.items);
      const length = Math.min(Number(shape.minItems ?? 0) || Number(first !== null), Number(shape.maxItems ?? 20));
      return Array.from({ length }, (_item, index) => (index === 0 ? first : inner(shape.items)));
    }
    if (shape.type !== 'object' && !shape.properties) return scalar(shape);
    const members = Object.entries(shape.properties ?? {}).filter(
      ([name]) => wanted === 'all' || shape.required?.includes(name),
    );
    return Object.fromEntries(members.map(([name, member]) => [name, inner(member)]));
  };
  return sample(schema, []);
}

function scalar(shape: Shape): unknown {
  if (shape.type === 'boolean') return false;
  if (shape.type === 'number' || shape.type === 'integer') return numberWithin(shape);
  if (shape.type !== 'string') return null;
  const text = 'text'.padEnd(Math.min(Number(shape.minLength ?? 0), LONGEST_TEXT), 'x');
  return FORMATS.get(shape.format ?? '') ?? text.slice(0, shape.maxLength as number | undefined);
}

function numberWithin(shape: Shape): number {
  const { minimum = -Infinity, maximum = Infinity, multipleOf: step = 1 } = shape as Record<string, number>;
  const { exclusiveMinimum: above = -Infinity, exclusiveMaximum: below = Infinity } = shape as Record<string, number>;
  const [low, high] = [Math.max(minimum, above), Math.min(maximum, below)];
  const nearest = Math.floor(Math.min(Math.max(1, low), high) / step) * step;
  const fits = (value: number): boolean => value >= minimum && value <= maximum && value > above && value < below;
  return [nearest, nearest + step, nearest - step].find(fits) ?? (low + high) / 2;
}
