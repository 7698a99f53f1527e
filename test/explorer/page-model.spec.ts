import Ajv from 'ajv';
import addFormats from 'ajv-formats';
import { faultsIn, faultsUnder, readJson } from '../../libs/explorer/page/model/draft';
import { sampleValue } from '../../libs/explorer/page/model/sample-value';
import { constraintsOf, Schemas, type Schema } from '../../libs/explorer/page/model/schema';

const ref = (name: string) => ({ $ref: `#/components/schemas/${name}` });
const object = (properties: Record<string, Schema>) => ({
  type: 'object',
  properties,
  required: Object.keys(properties),
});
const named = {
  Tree: object({ label: { type: 'string' }, children: { type: 'array', items: ref('Tree') } }),
  Link: object({ next: { anyOf: [ref('Link'), { type: 'null' }] } }),
};
const schemas = new Schemas(named);

describe('a value that is prefilled from a schema', () => {
  const ajv = addFormats(new Ajv({ strict: false }));
  const formats = ['email', 'uri', 'hostname', 'uuid', 'date', 'time', 'date-time', 'duration', 'ipv4', 'ipv6'];

  it.each<Schema>([
    { type: 'integer', minimum: 2000, maximum: 2100 },
    { type: 'integer', exclusiveMaximum: 0 },
    { type: 'integer', minimum: 7, multipleOf: 5 },
    { type: 'number', exclusiveMinimum: 0, exclusiveMaximum: 1 },
    { type: 'string', minLength: 12 },
    { type: ['string', 'null'], maxLength: 2 },
    ...formats.map((format) => ({ type: 'string', format })),
    { enum: [0, 1] },
    { const: null },
    { type: 'array', minItems: 3, items: { type: 'boolean' } },
    { type: 'array', maxItems: 0 },
    { type: 'array', items: [{ type: 'string' }, { type: 'integer' }] },
    { oneOf: [object({ kind: { const: 'a' } }), object({ kind: { const: 'b' } })] },
    { allOf: [object({ a: { type: 'string' } }), object({ b: { type: 'integer' } })] },
    ref('Tree'),
    ref('Link'),
  ])('passes %j', (schema) => {
    const validate = ajv.compile({ ...schema, components: { schemas: named } });
    expect(validate(sampleValue(schema, schemas)) || validate.errors).toBe(true);
  });

  it('prefers a default, and leaves out what is optional', () => {
    const schema = {
      ...object({ size: { type: 'integer', default: 0 }, note: { type: 'string' } }),
      required: ['size'],
    };
    expect(sampleValue(schema, schemas)).toEqual({ size: 0 });
  });

  it('ends for a schema that is only a reference to itself', () => {
    expect(sampleValue(ref('Self'), new Schemas({ Self: ref('Self') }))).toBeNull();
  });
});

describe('the words for a schema', () => {
  it.each<[Schema, string]>([
    [{ type: 'array', items: ref('Tree') }, 'Tree[]'],
    [{ anyOf: [ref('Link'), { type: 'null' }] }, 'Link | null'],
    [{ type: 'array', items: { type: ['string', 'integer'] } }, '(string | integer)[]'],
    [{ type: 'null' }, 'null'],
    [{}, 'any'],
  ])('name %j as %s', (schema, name) => expect(schemas.typeName(schemas.shapeOf(schema))).toBe(name));

  it('give its limits as they are written', () => {
    const shape = { minimum: 0, maximum: Number.MAX_SAFE_INTEGER, pattern: "^a$'$&", default: '' };
    expect(constraintsOf(shape)).toEqual(["matches ^a$'$&", '≥ 0', 'default ""']);
    expect(constraintsOf({ minLength: 0, maxLength: 40 })).toEqual(['length 0 to 40']);
  });
});

describe('text in a JSON field', () => {
  it('may have a byte-order mark, CRLF and long digits in a string', () => {
    expect(readJson('\uFEFF{\r\n"id": "9007199254740993"\r\n}\r\n')).toEqual({ id: '9007199254740993' });
  });

  it.each([
    ['{"id": 9007199254740993}', /9007199254740993 is too large/],
    ['[1e999]', /1e999 is too large/],
    ["{'id': 1}", /not JSON/],
  ])('%s is a fault at its field', (text, message) => {
    const faults = faultsIn({ 'a/b': [readJson(text)] });
    expect(faults).toEqual([{ pointer: '/a~1b/0', message: expect.stringMatching(message) }]);
  });

  it('gets only the faults under its own pointer', () => {
    const faults = ['/a', '/a/b', '/ab'].map((pointer) => ({ pointer, message: '' }));
    expect(faultsUnder('/a', faults).map(({ pointer }) => pointer)).toEqual(['', '/b']);
  });
});
