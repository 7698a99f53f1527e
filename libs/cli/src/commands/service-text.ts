import { isJsonObject, type JsonObject } from '../../../protocol/src';
import { listIn, type FunctionVersion, type Schema, type Service } from '../service/service';
import { plain } from '../output/terminal';
import { extensionNotes } from './extension-notes';

const RULES = [
  ...['format', 'pattern', 'minimum', 'exclusiveMinimum', 'maximum', 'exclusiveMaximum', 'multipleOf'],
  ...['minLength', 'maxLength', 'minItems', 'maxItems', 'default'],
];

type Row = [name: string, type: string, notes: string];

/** A page for a person: each version with its arguments, its result and its errors. */
export function serviceText(service: Service, functions: readonly FunctionVersion[]): string {
  return functions.map((fn) => `${linesOf(service, fn).map(plain).join('\n')}\n`).join('\n');
}

function linesOf(service: Service, fn: FunctionVersion): string[] {
  const { name, version, description, deprecated, stream } = fn;
  const hasOthers = service.functions.some((it) => it !== fn && it.name === name);
  const traits = [
    hasOthers && fn.isDefault && 'default',
    stream && (stream.required ? 'stream only' : 'stream'),
    fn.isAsync && 'async',
  ].filter(Boolean);
  const outline = new Outline(service);
  const [, ...members] = outline.rows('', fn.arguments, 0);
  const takesAny = Boolean(fn.arguments.additionalProperties);
  const rows: Row[] = [
    ['  Arguments', members.length > 0 ? '' : takesAny ? 'any' : 'none', ''],
    ...members.map(([name, ...rest]): Row => [`  ${name}`, ...rest]),
    ...(stream ? outline.rows('Chunk', stream.chunk, 1) : []),
    ...outline.rows('Result', fn.result, 1),
    ...fn.errors.flatMap(({ code, description, details }): Row[] => [
      ['  Error', code, description ?? ''],
      ...(details === undefined ? [] : outline.rows('details', details, 2)),
    ]),
    ...extensionNotes(fn).map(([extension, note]): Row => ['  Extension', extension, note]),
  ];
  const until = deprecated?.sunset ? `, and ends on ${deprecated.sunset}` : '';
  return [
    `${name}@${version}${traits.length > 0 ? `  (${traits.join(', ')})` : ''}`,
    ...(description?.trim() ? description.trim().split(/\r?\n/) : []).map((line) => `  ${line}`.trimEnd()),
    ...(deprecated ? [`  Deprecated${until}. ${deprecated.reason ?? ''}`.trimEnd()] : []),
    ...aligned(rows),
  ];
}

function aligned(rows: readonly Row[]): string[] {
  const names = Math.max(...rows.map(([name]) => name.length));
  // One long enum must not push every note off the screen.
  const types = Math.max(0, ...rows.map(([, type]) => type.length).filter((length) => length <= 30));
  return rows.map(([name, type, notes]) => `${name.padEnd(names)}  ${type.padEnd(types)}  ${notes}`.trimEnd());
}

/** Schemas as indented rows. A named object is spelt out once, which also ends a recursion. */
class Outline {
  private readonly spelt = new Set<string>();

  constructor(private readonly service: Service) {}

  rows(name: string, schema: Schema, depth: number, isRequired = false): Row[] {
    const objects: JsonObject[] = [];
    const type = this.typeOf(schema, objects, []);
    const members = objects.flatMap(({ properties, required }, index): Row[] => [
      ...(index > 0 && !(isJsonObject(schema) && schema.allOf)
        ? [[`${'  '.repeat(depth + 1)}(or)`, '', ''] as Row]
        : []),
      ...Object.entries(properties as JsonObject).flatMap(([key, member]) =>
        this.rows(key, member, depth + 1, listIn(required).includes(key)),
      ),
    ]);
    return [['  '.repeat(depth) + name, type, notesOn(schema, isRequired)], ...members];
  }

  /** Adds to `objects` those whose members belong below this row. `within` are the references on the way here. */
  private typeOf(schema: Schema, objects: JsonObject[], within: readonly string[]): string {
    if (!isJsonObject(schema)) return schema === false ? 'never' : 'any';
    const { $ref, items, properties } = schema;
    if (typeof $ref === 'string') {
      const name = $ref.slice($ref.lastIndexOf('/') + 1);
      if (this.spelt.has($ref) || within.includes($ref)) return name;
      const before = objects.length;
      const type = this.typeOf(this.service.resolve($ref), objects, [...within, $ref]);
      if (objects.length === before) return type;
      this.spelt.add($ref);
      return name;
    }
    if ('const' in schema) return JSON.stringify(schema.const);
    if (Array.isArray(schema.enum)) return schema.enum.map((value) => JSON.stringify(value)).join(' | ');
    if (isJsonObject(properties)) objects.push(schema);
    const each = (parts: unknown): string[] => [
      ...new Set(listIn(parts).map((it) => this.typeOf(it, objects, within))),
    ];
    const combined = [each(schema.anyOf ?? schema.oneOf).join(' | '), ...each(schema.allOf)].filter(
      (part) => part !== '' && part !== 'any',
    );
    if (combined.length > 0) return combined.join(' & ');
    const own = (type: string): string => {
      if (type !== 'array') return type;
      const positions = schema.prefixItems ?? items;
      if (Array.isArray(positions)) return `[${positions.map((it) => this.typeOf(it, objects, within)).join(', ')}]`;
      const item = this.typeOf(items, objects, within);
      return item.includes(' ') ? `(${item})[]` : `${item}[]`;
    };
    return (this.service.typesOf(schema) ?? [properties ? 'object' : 'any']).map(own).join(' | ');
  }
}

function notesOn(schema: Schema, isRequired: boolean): string {
  const given = isJsonObject(schema) ? schema : {};
  // Zod gives every integer the bounds of a safe one, and every format a long pattern.
  const rules = RULES.filter((rule) => given[rule] !== undefined && !(rule === 'pattern' && given.format))
    .filter((rule) => Math.abs(given[rule] as number) !== Number.MAX_SAFE_INTEGER)
    .map((rule) => `${rule} ${rule === 'format' ? String(given[rule]) : JSON.stringify(given[rule])}`);
  const facts = [isRequired && 'required', given.deprecated === true && 'deprecated', ...rules].filter(Boolean);
  return [facts.join(', '), typeof given.description === 'string' && given.description].filter(Boolean).join('. ');
}
