import type { FunctionDefinition } from '../../../../core/src';
import { DEPRECATED_METADATA, type DeprecatedOptions } from '../../mechanisms/facts/marks';
import { intersect, type JsonSchema } from './json-schema';

export function deprecationKeywords(options: DeprecatedOptions | undefined): JsonSchema {
  return options ? { deprecated: true, 'x-deprecated': { reason: options.message, sunset: options.sunset } } : {};
}

/** Applies `@Deprecated({argument})`. A deeper path may lead into a schema that other functions share, and is left. */
export function markDeprecatedArguments(whole: JsonSchema, fn: FunctionDefinition): JsonSchema {
  const declared = [fn.handler, fn.class].flatMap(
    (marked) => (Reflect.getMetadata(DEPRECATED_METADATA, marked) ?? []) as DeprecatedOptions[],
  );
  const members = Object.entries(whole.properties as Record<string, JsonSchema>).map(([name, schema]) => {
    const options = declared.find(({ argument }) => argument === name);
    return [name, schema['x-deprecated'] ? schema : intersect(schema, deprecationKeywords(options))];
  });
  return { ...whole, properties: Object.fromEntries(members) };
}
