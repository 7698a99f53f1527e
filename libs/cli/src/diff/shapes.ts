import { isDeepStrictEqual } from 'node:util';
import { isJsonObject, type JsonObject } from '../../../protocol/src';
import { Failure } from '../failure';
import { listIn, type Schema, type Service } from '../service/service';

const TYPES = ['string', 'number', 'boolean', 'array', 'object', 'null'] as const;
const MAX_ALTERNATIVES = 10_000;

export type JsonType = (typeof TYPES)[number];

/** The values of one JSON type that pass all of `parts`. References and choices are already worked in. */
export interface Shape {
  type: JsonType;
  parts: JsonObject[];
  /** Set if only these pass. */
  values: unknown[] | undefined;
}

/** The alternatives for a value that must pass all of `schemas`. Two spellings of one schema give the same shapes. */
export function shapesOf(schemas: readonly Schema[], service: Service): Shape[] {
  return expandAll(schemas, service, []).flatMap((parts) =>
    TYPES.filter((type) => parts.every((part) => admits(service.typesOf(part), type)))
      .map((type) => ({ type, parts, values: valuesOf(parts, type) }))
      .filter(({ values }) => values?.length !== 0),
  );
}

/** What the shape's parts give for a keyword. */
export function keywordOf({ parts }: Shape, keyword: string): unknown[] {
  return parts.map((part) => part[keyword]).filter((value) => value !== undefined);
}

export function isInteger(shape: Shape): boolean {
  if (shape.type !== 'number') return false;
  const demandsInteger = (type: unknown): boolean =>
    [type].flat().includes('integer') && ![type].flat().includes('number');
  return shape.values?.every(Number.isInteger) ?? keywordOf(shape, 'type').some(demandsInteger);
}

export function nameOfTypes(shapes: readonly Shape[]): string {
  const names = new Set(shapes.map((shape) => (isInteger(shape) ? 'integer' : shape.type)));
  return TYPES.every((type) => names.has(type)) ? 'any value' : [...names].join(' or ') || 'impossible';
}

function expandAll(schemas: readonly Schema[], service: Service, open: readonly Schema[]): JsonObject[][] {
  return schemas.map((schema) => expand(schema, service, open)).reduce(product, [[]]);
}

/** `open` holds the schemas being expanded: one that is made of itself adds no value by that. */
function expand(schema: Schema, service: Service, open: readonly Schema[]): JsonObject[][] {
  if (schema === false || open.includes(schema)) return [];
  if (!isJsonObject(schema)) return [[]];
  if (isDeepStrictEqual(schema.not, {})) return [];
  const inside = [...open, schema];
  const demanded = [
    ...(typeof schema.$ref === 'string' ? [service.resolve(schema.$ref)] : []),
    ...listIn(schema.allOf),
  ];
  const choices = [schema.anyOf, schema.oneOf]
    .filter(Array.isArray)
    .map((options) => options.flatMap((option) => expand(option, service, inside)));
  const alternatives = [expandAll(demanded, service, inside), ...choices].reduce(product, [[schema]]);
  return schema.nullable === true ? [...alternatives, [{ type: 'null' }]] : alternatives;
}

function product(left: JsonObject[][], right: JsonObject[][]): JsonObject[][] {
  if (left.length * right.length > MAX_ALTERNATIVES) {
    throw new Failure('badInput', `Cannot compare a schema that has more than ${MAX_ALTERNATIVES} alternatives`);
  }
  return left.flatMap((first) => right.map((second) => [...new Set([...first, ...second])]));
}

function admits(types: readonly string[] | undefined, wanted: JsonType): boolean {
  return types?.some((it) => (it === 'integer' ? 'number' : it) === wanted) ?? true;
}

function valuesOf(parts: readonly JsonObject[], type: JsonType): unknown[] | undefined {
  const lists = parts.map((part) => ('const' in part ? [part.const] : part.enum)).filter(Array.isArray) as unknown[][];
  if (type === 'boolean') lists.push([true, false]);
  if (type === 'null') lists.push([null]);
  const typeOf = (value: unknown): string => (value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value);
  return lists[0]?.filter((value) => typeOf(value) === type && lists.every((list) => holds(list, value)));
}

export function holds(list: readonly unknown[], value: unknown): boolean {
  return list.includes(value) || (typeof value === 'object' && list.some((item) => isDeepStrictEqual(item, value)));
}
