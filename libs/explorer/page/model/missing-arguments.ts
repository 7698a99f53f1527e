import { isJsonObject, type ErrorObject } from '../../../protocol/src';
import type { Schema, Schemas } from './schema';

const CODES = ['INVALID_ARGUMENTS', 'SCHEMA_VALIDATION_FAILED'];

/**
 * A validator lists each rule that a missing member breaks. Those errors become one, which says that it is required.
 * `root` is where in the request `sent` stands.
 */
export function sayRequired(
  errors: readonly ErrorObject[],
  sent: unknown,
  schema: Schema,
  schemas: Schemas,
  root = '/call/arguments',
): ErrorObject[] {
  const said = new Set<string>();
  return errors.flatMap((error) => {
    const { code, source } = error;
    const pointer = source && 'pointer' in source ? source.pointer : '';
    if (!CODES.includes(code) || !pointer.startsWith(`${root}/`)) return error;
    const path = pointer
      .slice(root.length + 1)
      .split('/')
      .map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'));
    if (!isMissing(path, sent ?? {}, schema, schemas)) return error;
    if (said.has(pointer)) return [];
    said.add(pointer);
    return { code, message: `${path.join('.')} is required`, source: { pointer } };
  });
}

/** False for a member that the schema calls optional: only the server's own words can say why it is wanted. */
function isMissing([key = '', ...rest]: string[], value: unknown, schema: unknown, schemas: Schemas): boolean {
  const { properties = {}, required = [], items } = schemas.shapeOf(schema);
  if (Array.isArray(value)) {
    const item = Array.isArray(items) ? items[Number(key)] : items;
    return rest.length > 0 && isMissing(rest, value[Number(key)], item, schemas);
  }
  if (!isJsonObject(value)) return false;
  // A required text field that is left empty is sent as "".
  if (value[key] === '') return rest.length === 0 && required.includes(key);
  if (Object.hasOwn(value, key)) return rest.length > 0 && isMissing(rest, value[key], properties[key], schemas);
  return required.includes(key) || !Object.hasOwn(properties, key);
}
