import { Ajv } from 'ajv';
import addFormats from 'ajv-formats';

const STRANGERS = [undefined, null, true, '', 'x', 'xy', 'large', 0, 1, 1.5, 10, [], {}, ['a'], [1, 2], [[]], [{}]];

/** Copies of `value`, each with one member replaced, at any depth. */
export function variantsOf(value: unknown): unknown[] {
  if (typeof value !== 'object' || value === null) return [];
  if (Array.isArray(value)) return [[...value, ...value], ...variantsOf(value[0]).map((item) => [item])];
  return Object.entries(value).flatMap(([name, member]) =>
    [...STRANGERS, ...variantsOf(member)].map((other) => JSON.parse(JSON.stringify({ ...value, [name]: other }))),
  );
}

export function compile(schema: object, { components }: { components?: unknown }) {
  const accepts = addFormats(new Ajv({ strict: false })).compile({ ...schema, components });
  return (sample: unknown) => accepts(sample);
}

/** The schemas of one function in a Description document. */
export function schemasOf(document: any, name: string) {
  const fn = document.functions.find((it: any) => it.name === name);
  const whole = {
    type: 'object',
    properties: Object.fromEntries(fn.arguments.map((it: any) => [it.name, it.schema])),
    required: fn.arguments.filter((it: any) => it.required).map((it: any) => it.name),
    ...fn['x-arguments'],
  };
  return { arguments: whole, result: fn.result?.schema };
}

/** Swagger writes OpenAPI 3.0, in which two keywords mean something else than in JSON Schema. */
function asJsonSchema(document: object) {
  return JSON.parse(JSON.stringify(document), (_key, value) => {
    if (value?.exclusiveMinimum === true) return { ...value, exclusiveMinimum: value.minimum };
    return value?.nullable === true ? { anyOf: [{ ...value, nullable: undefined }, { type: 'null' }] } : value;
  });
}

/** The samples about which describe and Swagger's document differ. The function `a.b` must be the route `POST /a/b`. */
export function disagreements(
  description: any,
  swagger: object,
  name: string,
  part: 'arguments' | 'result',
  valid: unknown,
) {
  const theirs = asJsonSchema(swagger);
  const { requestBody, responses } = theirs.paths[`/${name.replace('.', '/')}`].post;
  const { content } = part === 'arguments' ? requestBody : (responses[200] ?? responses[201]);
  const bySwagger = compile(content['application/json'].schema, theirs);
  const byDescribe = compile(schemasOf(description, name)[part], description);
  const samples = [valid, ...variantsOf(valid)];
  expect(bySwagger(valid)).toBe(true);
  expect(samples.every(bySwagger)).toBe(false);
  return samples.filter((sample) => bySwagger(sample) !== byDescribe(sample));
}
