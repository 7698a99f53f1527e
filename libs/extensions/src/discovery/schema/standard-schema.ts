import { toJSONSchema, type $ZodType } from 'zod/v4/core';
import { toJsonValue, type StandardSchema } from '../../../../core/src';
import { logger, messageOf } from '../../../../support/src/log';
import type { Direction } from '../../mechanisms/dto-metadata/dto-members';
import { mapRefs, type JsonSchema } from './json-schema';
import type { SchemaSet } from '../../../../support/src/schema-set';

/** The Standard JSON Schema interface (standardschema.dev/json-schema). */
interface Exporter {
  vendor?: string;
  jsonSchema?: Record<Direction, (options: { target: string; libraryOptions?: object | undefined }) => JsonSchema>;
}

interface ZodVisit {
  zodSchema: { _zod: { def: { type: string } } };
  jsonSchema: JsonSchema;
}

/** Without these, one member that JSON Schema cannot express would cost the whole schema. */
const LIBRARY_OPTIONS: Record<string, object> = {
  zod: {
    unrepresentable: 'any',
    override({ zodSchema, jsonSchema }: ZodVisit): void {
      const { type } = zodSchema._zod.def;
      if (type === 'date') Object.assign(jsonSchema, { type: 'string', format: 'date-time' });
      if (type === 'bigint') Object.assign(jsonSchema, { type: 'string', pattern: '^-?[0-9]+$' });
    },
  },
  valibot: { errorMode: 'ignore' },
};

/** Zod Mini, and the first releases of Zod 4, have no export of their own. */
function zodExporterOf(schema: object): Exporter['jsonSchema'] {
  if (!('_zod' in schema)) return undefined;
  const exporter =
    (io: Direction) =>
    ({ target, libraryOptions }: { target: string; libraryOptions?: object | undefined }): JsonSchema =>
      toJSONSchema(schema as $ZodType, { ...libraryOptions, target, io });
  return { input: exporter('input'), output: exporter('output') };
}

/** The schema's own export, with its definitions moved to `set`; `{}` if it has none. `name` is for unnamed ones. */
export function exportSchema(schema: StandardSchema, direction: Direction, set: SchemaSet, name: string): JsonSchema {
  const { vendor = '', jsonSchema = zodExporterOf(schema) } = schema['~standard'] as Exporter;
  if (!jsonSchema) return {};
  let exported: JsonSchema;
  try {
    const options = { target: set.dialect, libraryOptions: LIBRARY_OPTIONS[vendor] };
    exported = toJsonValue(jsonSchema[direction](options)) as JsonSchema;
  } catch (error) {
    logger.warn(`${name} is described as "any value", since its schema cannot be exported: ${messageOf(error)}`);
    return {};
  }
  const relink = (part: JsonSchema): JsonSchema => {
    const { $schema, $id, id, $defs, definitions, ...body } = part;
    return mapRefs(body, hoist);
  };
  const hoist = (ref: string): string => {
    if (!ref.startsWith('#')) return ref;
    const path = ref
      .split('/')
      .slice(1)
      .map((segment) => segment.replace(/~1/g, '/').replace(/~0/g, '~'));
    const target = path.reduce(
      (parent, key) => (parent[key] ?? parent[decodeURIComponent(key)] ?? {}) as JsonSchema,
      exported,
    );
    const ownName = path.at(-1) ?? '';
    const isNamed = /^[A-Za-z]/.test(ownName);
    return set.define(target, isNamed ? ownName : name, direction, () => relink(target)).$ref;
  };
  return relink(exported);
}
