import type { ArgumentDeclaration, FunctionDefinition, StandardSchema } from '../../../core/src';
import { ForrstError, isJsonObject, jsonPointer, type JsonObject } from '../../../protocol/src';
import { membersOf } from '../mechanisms/dto-metadata/dto-members';
import { LIST_OPTIONS } from './read-options';

interface Exporter {
  jsonSchema?: { input(options: { target: string; libraryOptions: JsonObject }): JsonObject };
}

/** The names of the query's options that `fn` is known not to take as arguments. */
export function foreignNames(fn: FunctionDefinition): string[] {
  // A method without parameters is handed the arguments too, but takes none.
  const declared = fn.arguments.filter(({ type, schema, field }) => type ?? schema ?? field ?? fn.handler.length > 0);
  const taken = declared.map(namesTaken);
  return LIST_OPTIONS.filter((name) => taken.every((names) => names && !names.includes(name)));
}

/** To ignore a filter would answer with rows that the caller has ruled out. */
export function refuseMisplaced(args: Readonly<JsonObject>, foreign: readonly string[]): void {
  const faults = foreign
    .filter((name) => args[name] !== undefined && args[name] !== null)
    .map(
      (name) =>
        new ForrstError(
          'INVALID_ARGUMENTS',
          `${name} is no argument of this function. Send it in the options of the query extension, urn:forrst:ext:query`,
          { pointer: jsonPointer('call', 'arguments', name) },
        ),
    );
  if (faults.length > 0) throw ForrstError.all(faults);
}

/** Undefined if the parameter may take any. */
function namesTaken({ field, type, schema, pipes }: ArgumentDeclaration): string[] | undefined {
  if (field !== undefined) return [field];
  // A class of nestjs-zod holds its schema.
  const shape = schema ?? (type as { schema?: StandardSchema } | undefined)?.schema;
  if (shape) return namesInSchema(shape);
  const members = type && pipes.length === 0 ? membersOf(type, 'input', {}) : [];
  return members.length > 0 ? members.map(({ name }) => name) : undefined;
}

function namesInSchema(schema: StandardSchema): string[] | undefined {
  try {
    const options = { target: 'draft-07', libraryOptions: { unrepresentable: 'any' } };
    const { properties, additionalProperties } = (schema['~standard'] as Exporter).jsonSchema?.input(options) ?? {};
    return isJsonObject(properties) && !additionalProperties ? Object.keys(properties) : undefined;
  } catch {
    return undefined;
  }
}
