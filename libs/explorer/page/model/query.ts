import { readJson, Unreadable } from './draft';

/** What describe says that a function's query can do. Records are keyed by resource. */
export interface QuerySettings {
  /** The operators of each attribute. */
  operators?: Record<string, Record<string, string[]>>;
  sorts?: { self: string[] };
  pagination?: { styles: string[]; max_limit: number };
  fields?: Record<string, unknown>;
  relationships?: { available: string[]; nested: Record<string, string[]> };
}

export interface Filterable {
  label: string;
  resource: string;
  attribute: string;
  operators: string[];
}

const POSITIONS = new Map([
  ['offset', ['offset']],
  ['cursor', ['cursor']],
  ['keyset', ['after_id', 'before_id', 'since', 'until']],
]);

export function filterablesOf({ operators = {} }: QuerySettings): Filterable[] {
  return Object.entries(operators).flatMap(([resource, attributes]) =>
    Object.entries(attributes).map(([attribute, own]) => {
      const label = resource === 'self' ? attribute : `${resource}.${attribute}`;
      return { label, resource, attribute, operators: own };
    }),
  );
}

export function pageOptionsOf({ pagination }: QuerySettings): string[] {
  return pagination ? ['limit', ...pagination.styles.flatMap((style) => POSITIONS.get(style) ?? [])] : [];
}

export function relationshipsOf({ relationships }: QuerySettings): string[] {
  const nested = Object.entries(relationships?.nested ?? {});
  return [
    ...(relationships?.available ?? []),
    ...nested.flatMap(([name, below]) => below.map((path) => `${name}.${path}`)),
  ];
}

export function operandOf(operator: string): 'none' | 'one' | 'list' {
  if (operator.endsWith('_null')) return 'none';
  return /^(not_)?(in|between)$/.test(operator) ? 'list' : 'one';
}

/** Text that is JSON is read as such, and any other is text. A list may also be written with commas alone. */
export function readOperand(text: string, operator: string): unknown {
  const operand = operandOf(operator);
  if (operand === 'none' || text.trim() === '') return undefined;
  if (operand === 'one') return readLoosely(text);
  const list = readJson(text.trim().startsWith('[') ? text : `[${text}]`);
  return Array.isArray(list) ? list : text.split(',').map((item) => readLoosely(item.trim()));
}

export function readLoosely(text: string): unknown {
  const value = readJson(text);
  return value instanceof Unreadable ? text : value;
}
