import fc from 'fast-check';
import { ForrstRuntime } from 'nestjs-forrst';
import { gzipSync } from 'node:zlib';
import { envelope, ext, logs, useApp, type CallOptions } from '../../support';
import { everything, optionsFor } from './everything';

const app = useApp(everything);

const MEMBERS = `value unit key token ttl block owner scope mode limit cursor offset status function version fields
  operation_id operation_ids values replay_id component include_details if_modified_since callback_url baggage
  constructor toString length __proto__`.split(/\s+/);

const AWKWARD = [
  ...[null, true, 0, -1, 0.5, 2 ** 31, 2 ** 53, 1e308, [], {}, [[]], [null]],
  ...['', ' ', '\u0000', '\ud800', 'é\r\n', '*', 'x'.repeat(300), 'constructor', '__proto__', 'books.list'],
  ...['day', 'iso8601', '9999-12-31T23:59:59Z', '0000-01-01T00:00:00Z', '2031-02-30T00:00:00Z'],
];

const anyValue = fc.letrec<{ value: unknown }>((self) => ({
  value: fc.oneof(
    { maxDepth: 2 },
    { arbitrary: fc.constantFrom<unknown>(...AWKWARD), weight: 6 },
    fc.string({ unit: 'binary' }),
    fc.array(self('value'), { maxLength: 3 }),
    fc.dictionary(fc.constantFrom(...MEMBERS), self('value'), { maxKeys: 3 }),
  ),
})).value;

function pathsIn(value: unknown): string[][] {
  if (typeof value !== 'object' || value === null) return [[]];
  return [[], ...Object.entries(value).flatMap(([key, member]) => pathsIn(member).map((path) => [key, ...path]))];
}

function replace(value: any, [key, ...rest]: string[], replacement: unknown): unknown {
  if (key === undefined) return replacement;
  if (Array.isArray(value))
    return value.map((item, index) => (`${index}` === key ? replace(item, rest, replacement) : item));
  return { ...value, [key]: replace(value?.[key], rest, replacement) };
}

/** A valid value with one member replaced, removed or added. */
function nearMissOf(valid: unknown) {
  const path = fc.oneof(
    { arbitrary: fc.constantFrom(...pathsIn(valid)), weight: 3 },
    fc.constantFrom(...MEMBERS).map((member) => [member]),
  );
  return fc.tuple(path, fc.option(anyValue, { nil: undefined })).map(([at, value]) => replace(valid, at, value));
}

function holdsFor<T>(inputs: fc.Arbitrary<T>, numRuns: number, toRequest: (input: T) => [unknown, CallOptions?]) {
  const property = fc.asyncProperty(inputs, async (input) => {
    const { status, body } = await app.post(...toRequest(input));

    expect(body).toMatchObject({ protocol: { name: 'forrst', version: '0.1.0' } });
    expect(Object.keys(body)).toEqual(expect.arrayContaining(['id', 'result']));
    for (const { code, message } of body.errors ?? [])
      expect([code, message]).toEqual([expect.stringMatching(/^[A-Z_]+$/), expect.stringMatching(/\w/)]);
    // The health of a component that does not exist is a result, with 503.
    if (body.errors) expect({ status: Math.floor(status / 100), errors: body.errors }).toMatchObject({ status: 4 });
    expect(logs.filter(({ level }) => level === 'error')).toEqual([]);
  });
  return fc.assert(property, { seed: 9, numRuns });
}

describe('a well-formed reply, and no fault of the server,', () => {
  const valid = envelope(
    'books.list',
    { a: 1 },
    { id: 'a', version: '1.0.0', context: { caller: 'b' }, extensions: [ext('retry', {})] },
  );

  it('to any envelope', () => holdsFor(nearMissOf(valid), 400, (body) => [JSON.stringify(body) ?? '']));

  it('to any bytes', () => {
    const text = Buffer.from(JSON.stringify(valid));
    const damaged = fc
      .tuple(fc.constantFrom(text, gzipSync(text)), fc.nat(text.length), fc.uint8Array({ maxLength: 4 }), fc.nat(3))
      .map(([bytes, at, noise, lost]) => Buffer.concat([bytes.subarray(0, at), noise, bytes.subarray(at + lost)]));
    const headers = fc.constantFrom<Record<string, string>>(
      {},
      { 'content-encoding': 'gzip' },
      { 'content-type': 'application/json; charset=utf-16' },
    );

    return holdsFor(fc.tuple(damaged, headers), 200, ([body, headers]) => [body, { headers }]);
  });

  it('to any header that it reads', () => {
    const name = fc.constantFrom(
      'accept-language',
      'traceparent',
      'tracestate',
      'x-forrst-trace-id',
      'x-forrst-caller',
      'content-type',
    );
    const text = fc.string({ unit: fc.constantFrom(...'sv-EN*;q=0.1,_ "%é/'), maxLength: 30 });

    return holdsFor(fc.tuple(name, text), 150, ([name, text]) => [valid, { headers: { [name]: text } }]);
  });

  it.each(Object.entries(optionsFor('key')))('to any options of %s', (name, options) => {
    // A stream is no JSON reply, so the stream's own options start from the other valid value.
    const start = name === 'stream' ? { accept: false } : options;
    const misses = nearMissOf(start).filter((miss: any) => miss?.accept !== true);

    return holdsFor(misses, 60, (miss) => [envelope('books.list', {}, { extensions: [ext(name, miss)] })]);
  });

  it('to any arguments of a built-in function', () => {
    const names = app.nest.get(ForrstRuntime).functions.flatMap(({ name, builtIn }) => (builtIn ? [name] : []));
    const args = fc.dictionary(fc.constantFrom(...MEMBERS), anyValue, { maxKeys: 12 });

    return holdsFor(fc.tuple(fc.constantFrom(...names), args), 600, ([name, args]) => [envelope(name, args)]);
  });
});
