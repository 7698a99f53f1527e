import type { JsonObject } from '../../../protocol/src';
import { defaultStatus } from '../../../protocol/src/wiring';
import type { Components } from './components';
import type { DescribedVersion } from './read-description';

type DeclaredError = DescribedVersion['errors'][number];

const SOURCE = {
  type: 'object',
  properties: {
    pointer: { type: 'string', description: 'A JSON Pointer into the body of the request' },
    position: { type: 'integer', description: 'Where the body stops being JSON' },
  },
};

const errorWith = (code: JsonObject, details: unknown): JsonObject => ({
  type: 'object',
  properties: {
    code: { type: 'string', ...code },
    message: { type: 'string' },
    source: SOURCE,
    details: details ?? { type: 'object', additionalProperties: true },
  },
  required: ['code', 'message'],
});

const ANY_ERROR = errorWith({}, undefined);

export function jsonContent(schema: JsonObject, examples: [string, JsonObject][] = []): JsonObject {
  return { 'application/json': { schema, ...(examples.length > 0 && { examples: Object.fromEntries(examples) }) } };
}

/** A response for each status that the declared errors have, and one for all others. */
export function failuresOf({ errors }: DescribedVersion, components: Components): JsonObject {
  const anyError = components.refTo(ANY_ERROR, 'ForrstError');
  const response = (description: string, items: JsonObject): JsonObject => ({
    description,
    content: jsonContent({ type: 'object', properties: { errors: { type: 'array', items } }, required: ['errors'] }),
  });
  const declared = [...new Set(errors.map(statusOf))].map((status): [number, JsonObject] => {
    const own = errors.filter((error) => statusOf(error) === status);
    const choices = own.map(({ code, details }) => components.adopt(errorWith({ enum: [code] }, details)));
    const lines = own.map(({ code, description = code }) => (description === code ? code : `${code}: ${description}`));
    // A guard or an extension may fail with the same status.
    return [status, response(lines.join('\n\n'), { anyOf: [...choices, anyError] })];
  });
  return { ...Object.fromEntries(declared), default: response('The call failed', anyError) };
}

function statusOf({ status, code }: DeclaredError): number {
  return typeof status === 'number' && status >= 400 && status <= 599 ? Math.floor(status) : defaultStatus(code);
}
