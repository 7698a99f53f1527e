import { Ajv } from 'ajv';
import fc from 'fast-check';
import { compareServices } from '../../libs/cli/src/diff/compare-services';
import { readService } from '../../libs/cli/src/service/read-service';
import { documentWith, integer, number, object, ref, string } from './documents';

const changes = (old: object, now: object) =>
  compareServices(
    readService(old, 'old', () => {}),
    readService(now, 'new', () => {}),
  );
const breaks = (old: object, now: object) =>
  changes(old, now)
    .filter(({ breaking }) => breaking)
    .map(({ at, change }) => [at, change].filter(Boolean).join(' '));
const taking = (schema: unknown, schemas?: object) => documentWith({ arguments: [{ name: 'a', schema }] }, schemas);
const giving = (schema: unknown, schemas?: object) => documentWith({ result: { schema } }, schemas);
const list = (items: object) => ({ type: 'array', items });
const variant = (kind: string, rest: object) => object({ kind: { const: kind }, ...rest }, 'kind');

describe('comparing two descriptions', () => {
  it.each<[object, object, string]>([
    [number, integer, ' was number, is now integer'],
    [{ type: 'int' }, integer, ' was any value, is now integer'],
    [{}, string, ' was any value, is now string'],
    [{ type: ['string', 'null'] }, string, ' was string or null, is now string'],
    [{ enum: ['x', 'y'] }, { enum: ['x'] }, ' no longer accepts "y"'],
    [string, { enum: ['x', 'y'] }, ' now accepts only "x", "y"'],
    [{ ...string, maxLength: 9 }, { ...string, maxLength: 5 }, ' now has maxLength 5 (was maxLength 9)'],
    [{ ...number, minimum: 0 }, { ...number, exclusiveMinimum: 0 }, ' now has exclusiveMinimum 0 (was minimum 0)'],
    [string, { ...string, format: 'email' }, ' now has format "email"'],
    [list(string), { ...list(string), minItems: 1 }, ' now has minItems 1'],
    [list(object({ b: string })), list(object({ b: string }, 'b')), '/*/b is now required'],
    [
      { type: 'object', additionalProperties: number },
      { type: 'object', additionalProperties: integer },
      '/* was number, is now integer',
    ],
    [
      { type: 'array', items: [string, number] },
      { type: 'array', items: [string, integer] },
      '/1 was number, is now integer',
    ],
    [
      { anyOf: [variant('card', { n: string }), variant('cash', { n: number })] },
      { anyOf: [variant('card', { n: string }), variant('cash', { n: integer })] },
      '/n was number, is now integer',
    ],
  ])('finds that the argument %j narrows to %j, and lets it widen', (wide, narrow, change) => {
    expect(breaks(taking(wide), taking(narrow))).toEqual([`arguments/a${change}`]);
    expect(breaks(taking(narrow), taking(wide))).toEqual([]);
  });

  it.each<[object, object, string]>([
    [object({ id: string, name: string }), object({ id: string }), '/name was removed'],
    [object({ id: string }, 'id'), object({ id: string }), '/id may now be absent'],
    [list(object({ 'a/b': integer })), list(object({ 'a/b': number })), '/*/a~1b was integer, is now number'],
    [string, { anyOf: [string, { type: 'null' }] }, ' was string, is now string or null'],
    [{ enum: ['x'] }, { enum: ['x', 'y'] }, ' may now be "y"'],
    [{ ...string, format: 'date-time' }, string, ' no longer has the format "date-time"'],
    [string, {}, ' was string, is now any value'],
  ])('finds that the result %j breaks as %j, but not the reverse', (old, now, change) => {
    expect(breaks(giving(old), giving(now))).toEqual([`result${change}`]);
    expect(breaks(giving(now), giving(old))).toEqual([]);
  });

  it('names each change to the list of arguments', () => {
    const [a, b, c, d] = ['a', 'b', 'c', 'd'].map((name) => ({ name, schema: string }));
    const now = {
      arguments: [{ ...a, required: true }, { ...c, required: true }, d],
      'x-arguments': { additionalProperties: false },
    };

    expect(breaks(documentWith({ arguments: [a, b] }), documentWith(now))).toEqual([
      'arguments/a is now required',
      'arguments/b was removed',
      'arguments/c is now required',
      'arguments no longer accepts unknown members',
    ]);
  });

  it('tells removed functions and versions from added ones', () => {
    const having = (...names: string[]) => ({
      functions: names.map((text) => text.split('@')).map(([name, version]) => ({ name, version })),
    });

    expect(
      changes(having('a.a@1.0.0', 'b.b@1.0.0', 'b.b@9.0.0'), having('b.b@10.0.0', 'b.b@9.0.0', 'c.c@1.0.0')),
    ).toEqual([
      { breaking: true, function: 'a.a', change: 'was removed' },
      { breaking: true, function: 'b.b', version: '1.0.0', change: 'was removed' },
      {
        breaking: false,
        function: 'b.b',
        version: '10.0.0',
        change: 'was added, and now serves calls that name no version',
      },
      { breaking: false, function: 'c.c', change: 'was added' },
    ]);
  });

  it('watches whether a stream resumes', () => {
    const stream = (resumable?: boolean) =>
      documentWith({ 'x-extensions': [{ urn: 'urn:forrst:ext:stream', streamable: true, resumable }] });

    expect(breaks(stream(true), stream())).toEqual(['no longer resumes its stream']);
    expect(breaks(stream(), stream(true))).toEqual([]);
  });

  it('watches streams and operations', () => {
    const stream = (chunk: object, required = false) =>
      documentWith({
        'x-chunk': chunk,
        'x-extensions': [{ urn: 'urn:cline:forrst:ext:stream', streamable: true, required }],
      });
    const operation = documentWith({ extensions: [{ urn: 'urn:forrst:ext:async', long_running: false }] });

    expect(breaks(stream(string), stream(number, true))).toEqual([
      'chunk was string, is now number',
      'now only streams',
    ]);
    expect(breaks(stream(string), operation)).toEqual(['no longer streams']);
    expect(breaks(operation, stream(string))).toEqual(['no longer runs as an operation']);
  });

  it.each([
    [object({ a: string }, 'a'), ref('Renamed')],
    [
      { ...integer, exclusiveMinimum: 0 },
      { ...integer, minimum: 1, description: 'Reworded' },
    ],
    [{ type: ['string', 'null'] }, { oneOf: [{ type: 'null' }, string] }],
    [object({ a: string, b: number }), { allOf: [object({ b: number }), object({ a: string })] }],
  ])('sees no change between %j and %j', (one, other) => {
    const schemas = { Renamed: object({ a: string }, 'a') };

    for (const place of [taking, giving]) {
      expect(changes(place(one), place(other, schemas))).toEqual([]);
      expect(changes(place(other, schemas), place(one))).toEqual([]);
    }
  });

  it('ends on schemas that hold themselves, and on ones with very many paths', () => {
    const tree = (leaf: object) =>
      giving(ref('Tree'), { Tree: object({ leaf, below: list(ref('Tree')), loop: ref('Loop') }), Loop: ref('Loop') });
    const diamond = (leaf: object) => {
      const levels = Array.from({ length: 40 }, (_, n) => [
        `L${n}`,
        object({ l: ref(`L${n + 1}`), r: ref(`L${n + 1}`) }),
      ]);
      return giving(ref('L0'), { ...Object.fromEntries(levels), L40: leaf });
    };

    expect(breaks(tree(string), tree(string))).toEqual([]);
    expect(breaks(tree(string), tree(number))).toEqual(['result/leaf was string, is now number']);
    expect(breaks(diamond(string), diamond(string))).toEqual([]);
    expect(breaks(diamond(string), diamond(number))).toHaveLength(200);
  });

  it('never passes a change of arguments for which Ajv finds a value that broke', () => {
    const limit = fc.integer({ min: 0, max: 3 });
    const typed = (type: string, keywords: Record<string, fc.Arbitrary<unknown>>) =>
      fc.record(keywords, { requiredKeys: [] }).map((given) => ({ type, ...given }));
    const scalar = fc.oneof(
      typed('string', { minLength: limit, maxLength: limit }),
      typed('integer', { minimum: limit, exclusiveMaximum: limit }),
      typed('number', { exclusiveMinimum: limit, maximum: limit }),
      fc.subarray(['', 'ab', 1, 2.5, null, true], { minLength: 1 }).map((values) => ({ enum: values })),
    );
    const schema = fc.oneof(
      scalar,
      fc.record({ anyOf: fc.tuple(scalar, scalar) }),
      fc.record({ allOf: fc.tuple(scalar, scalar) }),
      typed('array', { items: scalar, maxItems: limit }),
      fc.tuple(scalar, fc.subarray(['b'])).map(([b, required]) => object({ b }, ...required)),
    );
    const scalars = ['', 'a', 'ab', 'abc', 'abcd', -1, 0, 0.5, 1, 2, 2.5, 3, 4, null, true];
    const values = [...scalars, [], {}, ...scalars.flatMap((it) => [[it], [it, it, it], { b: it }])];
    const ajv = new Ajv({ strict: false });
    const pool = fc.sample(schema, { seed: 8, numRuns: 60 }).map((it) => ({ schema: it, accepts: ajv.compile(it) }));

    const passed = pool.flatMap((old) =>
      pool.filter((now) => breaks(taking(old.schema), taking(now.schema)).length === 0).map((now) => ({ old, now })),
    );

    expect(passed.filter(({ old, now }) => old === now)).toHaveLength(pool.length);
    expect(passed.length).toBeGreaterThan(2 * pool.length);
    expect(
      passed
        .filter(({ old, now }) => values.some((it) => old.accepts(it) && !now.accepts(it)))
        .map(({ old, now }) => [old.schema, now.schema]),
    ).toEqual([]);
  });
});
