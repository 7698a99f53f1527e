import { createForrstClient } from 'nestjs-forrst/client';
import { Readable, Writable } from 'node:stream';
import { runInNewContext } from 'node:vm';
import { of } from 'rxjs';
import { answer, serve } from './servers';
import { failureOf } from './work';

async function connect() {
  const { url, seen } = await serve(({ id, call }, response) => answer(response, id, { result: call.arguments }));
  return { client: createForrstClient({ url }), seen };
}

it.each<[string, unknown]>([
  ['Blob', new Blob(['a'])],
  ['File', Object.assign(new File(['a'], 'a.txt'), { path: './a.txt' })],
  ['ArrayBuffer', new ArrayBuffer(1)],
  ['SharedArrayBuffer', new SharedArrayBuffer(1)],
  ['DataView', new DataView(new ArrayBuffer(1))],
  ['stream', new ReadableStream()],
  ['stream', new WritableStream()],
  ['stream', Readable.from(['a'])],
  ['stream', new Writable()],
  ['FormData', new FormData()],
  ['URLSearchParams', new URLSearchParams('a=1')],
  ['Headers', new Headers({ a: '1' })],
  ['Response', new Response('a')],
  ['Promise', Promise.resolve(1)],
  ['Observable', of(1)],
  ['RegExp', /a/],
  ['Error', Object.assign(new Error('a'), { code: 'A' })],
  ['WeakMap', new WeakMap()],
  ['WeakRef', new WeakRef({})],
  ['Map', runInNewContext('new Map([[1, 2]])')],
  ['iterator', [1].values()],
  ['iterator', (async function* () {})()],
  ['iterable', { [Symbol.iterator]: () => [1].values() }],
  ['invalid Date', new Date('never')],
  ['-Infinity', -Infinity],
  ['NaN', Object(NaN)],
  ['symbol', Symbol('a')],
  ['Blob', { toJSON: () => new Blob(['a']) }],
])('refuses a member of the kind %s (%#), and sends nothing', async (kind, value) => {
  const { client, seen } = await connect();
  const error = await failureOf(client.call('a.b', { value }));
  expect([error.name, error.message, seen]).toEqual(['TypeError', `"value" cannot be sent: JSON has no ${kind}`, []]);
});

it.each<[object, object, string]>([
  [{ a: { b: {} }, files: [{}, new Blob([])] }, {}, '"1" cannot be sent: JSON has no Blob (at /files/1)'],
  [{ ids: [() => 1] }, {}, '"0" cannot be sent: JSON has no function (at /ids/0)'],
  [new FormData(), {}, 'The arguments cannot be sent: JSON has no FormData'],
  [{}, { context: { user: Promise.resolve(1) } }, '"user" cannot be sent: JSON has no Promise (at /context/user)'],
])('says where the value is (%#)', async (args, options, message) => {
  await expect((await connect()).client.call('a.b', args, options)).rejects.toThrow(message);
});

class Point {
  x = 1;
  move = () => this.x++;
}
class Empty {}
class Tagged extends Point {
  readonly [Symbol.toStringTag] = 'Tagged';
}
class Bag {
  items = [1];
  [Symbol.iterator] = () => this.items.values();
}

it.each<[string, unknown, unknown]>([
  ['an empty object', {}, {}],
  ['an object without a prototype', Object.create(null), {}],
  ['an object of another realm', runInNewContext('({ a: [] })'), { a: [] }],
  ['members named like methods', { then: 1, pipe: 2, on: 3, next: null }, { then: 1, pipe: 2, on: 3, next: null }],
  ['class instances', [new Point(), new Empty(), new Tagged(), new Bag()], [{ x: 1 }, {}, { x: 1 }, { items: [1] }]],
  ['a Date and a URL', [new Date(0), new URL('a:b')], ['1970-01-01T00:00:00.000Z', 'a:b']],
  ['an Error with toJSON', Object.assign(new Error('a'), { toJSON: () => 'a' }), 'a'],
  ['a toJSON that gives null', { toJSON: () => null }, null],
  ['bytes', [Buffer.of(7), Uint8Array.of(7), Uint8Array.of()], [{ type: 'Buffer', data: [7] }, { 0: 7 }, {}]],
  ['boxed values', [Object(1), Object(''), Object(false)], [1, '', false]],
])('sends %s', async (_name, value, sent) => {
  expect(await (await connect()).client.call('a.b', { value })).toEqual({ value: sent });
});
