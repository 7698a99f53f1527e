import Ajv from 'ajv';
import addFormats from 'ajv-formats';
import { summaryOf } from '../../libs/explorer/page/model/catalog';
import { faultsIn, faultsUnder, readJson } from '../../libs/explorer/page/model/draft';
import { sayRequired } from '../../libs/explorer/page/model/missing-arguments';
import { readOperand } from '../../libs/explorer/page/model/query';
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

describe("a function's summary", () => {
  it.each([
    [{ summary: 'Short', description: 'Long. Longer.' }, 'Short'],
    [{ description: 'Reads v1.2 of a\n  file, e.g. JSON. Then more.' }, 'Reads v1.2 of a file, e.g. JSON.'],
    [{ description: 'No full stop\n\nMore.' }, 'No full stop'],
    [{}, undefined],
  ])('of %j is %j', (fn, summary) => expect(summaryOf(fn)).toBe(summary));
});

describe('the errors of a missing argument', () => {
  const schema = { ...object({ year: {}, 'a/b': {} }), properties: { year: {}, 'a/b': {}, note: {} } };
  const at = (path: string, message: string, code = 'INVALID_ARGUMENTS') => ({
    code,
    message,
    source: { pointer: `/call/arguments/${path}` },
  });

  it('become one', () => {
    const errors = [at('year', 'too big'), at('year', 'too small'), at('a~1b', 'no text')];
    expect(sayRequired(errors, {}, schema, schemas)).toEqual([
      at('year', 'year is required'),
      at('a~1b', 'a/b is required'),
    ]);
  });

  it('become one for empty text, but only where the schema requires it', () => {
    const errors = [at('year', 'too short'), at('note', 'too short'), at('extra', 'not allowed')];
    expect(sayRequired(errors, { year: '', note: '', extra: '' }, schema, schemas)).toEqual([
      at('year', 'year is required'),
      ...errors.slice(1),
    ]);
  });

  it("become one in an extension's options, and stay in another's", () => {
    const of = (index: number, message: string) => ({
      ...at('', message),
      source: { pointer: `/extensions/${index}/options/actor` },
    });
    const errors = [of(1, 'too short'), of(1, 'no text'), of(0, 'unknown')];
    expect(sayRequired(errors, {}, {}, schemas, '/extensions/1/options')).toEqual([
      of(1, 'actor is required'),
      errors[2],
    ]);
  });

  it('stay for a null, an optional argument and an error of the application', () => {
    const errors = [at('year', 'no integer'), at('note', 'needed on Sundays'), at('a~1b', 'closed', 'CLOSED')];
    expect(sayRequired(errors, { year: null }, schema, schemas)).toEqual(errors);
  });
});

describe("a filter's value", () => {
  it.each([
    ['equals', 'a, b', 'a, b'],
    ['equals', '007', '007'],
    ['equals', '"7"', '7'],
    ['equals', '9007199254740993', '9007199254740993'],
    ['in', 'new, 2', ['new', 2]],
    ['not_in', '"a,b", "c"', ['a,b', 'c']],
    ['between', '[1, 2]', [1, 2]],
    ['is_not_null', 'left over', undefined],
  ])('for %s, %s is %j', (operator, text, value) => expect(readOperand(text, operator)).toEqual(value));
});

it('finds a deprecated member behind a reference that contains itself', () => {
  const old = new Schemas({ Old: object({ next: ref('Old'), name: { deprecated: true } }) });
  expect([old.hasDeprecation([ref('Old')]), schemas.hasDeprecation([ref('Tree')])]).toEqual([true, false]);
});
