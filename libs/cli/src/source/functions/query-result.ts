import type { JsonObject } from '../../../../protocol/src';
import type { Code } from '../syntax/code';
import { membersOf, follow, typeOf, valueOf, type Term } from '../syntax/terms';
import { anyOf, NULL, objectOf } from '../types/combine';
import type { Place, WireTypes } from '../types/wire-types';

const TEXT = { type: 'string' };
const INTEGER = { type: 'integer' };
const FLAG = { type: 'boolean' };
const TEXT_OR_NULL = anyOf([TEXT, NULL]);

const ATTRIBUTES: Partial<Record<string, JsonObject>> = {
  string: TEXT,
  integer: INTEGER,
  number: { type: 'number' },
  boolean: FLAG,
  timestamp: { type: 'string', format: 'date-time' },
  date: { type: 'string', format: 'date' },
};

const PAGINATION: Partial<Record<string, Record<string, JsonObject>>> = {
  offset: { offset: INTEGER, total: INTEGER },
  cursor: { next_cursor: TEXT_OR_NULL, prev_cursor: TEXT_OR_NULL },
  keyset: { newest_id: TEXT_OR_NULL, oldest_id: TEXT_OR_NULL, has_newer: FLAG, has_older: FLAG },
};

/** The document that the query extension builds for a `@Queryable` definition. The type `ResourceDocument` fits all. */
export function queryResult(code: Code, outputs: WireTypes, given: Term | undefined, place: Place): JsonObject {
  const included: JsonObject[] = [];
  const identifier = (definition: Map<string, Term>): [string, JsonObject][] => [
    ['type', { type: 'string', enum: [valueOf(code, definition.get('type'))] }],
    ['id', TEXT],
  ];

  // The caller chooses the fields, and a definition does not say which may be null.
  const attribute = ([name, term]: [string, Term]): [string, JsonObject][] => {
    const value = follow(code, term);
    const options = value && code.ts.isObjectLiteralExpression(value.node) ? membersOf(code, value) : undefined;
    if (valueOf(code, options?.get('select')) === false) return [];
    const type = String(valueOf(code, options ? options.get('type') : term));
    const show = type === 'date' ? undefined : options?.get('value');
    const shown = show && typeOf(code, show).getCallSignatures()[0]?.getReturnType();
    if (!shown) return [[name, anyOf([ATTRIBUTES[type] ?? {}, NULL])]];
    return [[name, outputs.present(shown, { ...place, node: show.node, what: name }).schema ?? NULL]];
  };

  const relationship = ([name, term]: [string, Term]): [string, JsonObject] => {
    const definition = membersOf(code, term);
    included.push(resource(definition));
    const one = objectOf(identifier(definition), ['type', 'id']);
    const data = valueOf(code, definition.get('many')) ? { type: 'array', items: one } : anyOf([one, NULL]);
    return [name, objectOf([['data', data]], ['data'])];
  };

  const resource = (definition: Map<string, Term>): JsonObject => {
    const groups = {
      attributes: [...membersOf(code, definition.get('attributes'))].flatMap(attribute),
      relationships: [...membersOf(code, definition.get('relationships'))].map(relationship),
    };
    const filled = Object.entries(groups).filter(([, members]) => members.length > 0);
    const members = filled.map(([name, members]): [string, JsonObject] => [name, objectOf(members, [])]);
    return objectOf([...identifier(definition), ...members], ['type', 'id']);
  };

  const definition = membersOf(code, given);
  const root = resource(definition);
  const related: [string, JsonObject][] =
    included.length > 0 ? [['included', { type: 'array', items: anyOf(included) }]] : [];
  if (valueOf(code, definition.get('single'))) return objectOf([['data', root], ...related], ['data']);
  const styles = valueOf(code, membersOf(code, definition.get('pagination')).get('styles')) as string[] | undefined;
  const paging = (styles ?? ['offset', 'cursor']).flatMap((style) => Object.entries(PAGINATION[style] ?? {}));
  const pagination = objectOf([['limit', INTEGER], ['has_more', FLAG], ...paging], ['limit', 'has_more']);
  const meta = objectOf([['pagination', pagination]], ['pagination']);
  return objectOf([['data', { type: 'array', items: root }], ...related, ['meta', meta]], ['data', 'meta']);
}
