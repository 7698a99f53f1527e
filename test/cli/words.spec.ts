import { readArguments } from '../../libs/cli/src/input/read-arguments';
import { readExtensions } from '../../libs/cli/src/input/read-extensions';
import { readTarget } from '../../libs/cli/src/input/read-target';
import { suggestion } from '../../libs/cli/src/nearest';
import { serviceText } from '../../libs/cli/src/commands/service-text';
import { readService } from '../../libs/cli/src/service/read-service';
import { documentWith, integer, object, ref, string } from './documents';

describe('the words of a command line', () => {
  it.each([
    [['year=2024', 'share=-0.5', 'paid=true', 'note=null'], { year: 2024, share: -0.5, paid: true, note: null }],
    [['zip=01234', 'id=12e4', 'code="7"', 'q=a=b', 'x='], { zip: '01234', id: '12e4', code: '7', q: 'a=b', x: '' }],
    [['tags=["a"]', 'to.city=Köln', 'to.zip=5'], { tags: ['a'], to: { city: 'Köln', zip: 5 } }],
    [['{"a": "x=y", "to": {"b": 1}}', 'to.c=2'], { a: 'x=y', to: { b: 1, c: 2 } }],
    [['file=a.json', 'mail=@ann'], { file: 'a.json', mail: '@ann' }],
  ])('%j are arguments', async (words, args) => {
    expect(await readArguments(...words)).toEqual(args);
  });

  it('keep a key that objects inherit as a key', async () => {
    expect(JSON.stringify(await readArguments('__proto__.a=1', 'toString.b=2'))).toBe(
      '{"__proto__":{"a":1},"toString":{"b":2}}',
    );
  });

  it.each([
    [['year'], 'or key=value in the arguments, not year'],
    [['tags=[a]'], 'Bad JSON in the value of tags'],
    [['note=[urgent] Call'], `For text, write 'note="[urgent] Call"'`],
    [['tags[]=a'], 'a plain name before the =, not tags[]'],
    [['n:=5'], 'a plain name before the =, not n:'],
    [['id=9007199254740993'], 'too large'],
    [['a=1', 'a.b=2'], 'Cannot set a.b'],
    [['a.=1'], 'a name on each side of a dot'],
  ])('%j are refused', async (words, cause) => {
    await expect(readArguments(...words)).rejects.toThrow(cause);
  });

  it('name an extension in any spelling, and add to its options', async () => {
    const words = ['lock={"key": "a=b"}', 'atomicLock=ttl.value=5', 'urn:cline:forrst:ext:replay', 'urn:acme:x={}'];

    expect(await readExtensions(words)).toEqual({
      'urn:forrst:ext:atomic-lock': { key: 'a=b', ttl: { value: 5 } },
      'urn:forrst:ext:replay': {},
      'urn:acme:x': {},
    });
    await expect(readExtensions(['{"a": 1}'])).rejects.toThrow('Expected --extension NAME=JSON');
    await expect(readExtensions(['locale=sv'])).rejects.toThrow('in the options of locale');
  });

  it("give an extension's times with their unit", async () => {
    expect(await readExtensions(['lock=ttl=2m', 'lock={"block": "1.5s"}', 'urn:acme:x=ttl=30'])).toEqual({
      'urn:forrst:ext:atomic-lock': {
        ttl: { value: 120, unit: 'second' },
        block: { value: 1500, unit: 'millisecond' },
      },
      'urn:acme:x': { ttl: 30 },
    });
    for (const name of ['lock', 'replay', 'idempotency'])
      await expect(readExtensions([`${name}=ttl=30`])).rejects.toThrow(`30s, 5m or 1h, for ttl of ${name}`);
  });

  it('name a version after an @', () => {
    expect(readTarget('a.b@2.0.0-beta.1')).toEqual({ name: 'a.b', version: '2.0.0-beta.1' });
    expect(readTarget('urn:acme:a@b', '1.0.0')).toEqual({ name: 'urn:acme:a@b', version: '1.0.0' });
    expect(() => readTarget('a.b@2')).toThrow('as in a.b@1.0.0');
    expect(() => readTarget('a.b@2.0.0', '1.0.0')).toThrow('different versions');
  });

  it.each([
    ['ordres.craete', '. Did you mean orders.create?'],
    ['Orders.Get', '. Did you mean orders.get?'],
    ['order.set', '. Did you mean orders.set?'],
    ['create', '. Did you mean orders.create?'],
    ['orders.delete', ''],
  ])('%s gets the suggestion %j', (given, advice) => {
    expect(suggestion(given, ['orders.create', 'orders.get', 'orders.set'])).toBe(advice);
  });
});

describe('a description as text', () => {
  it('spells out a recursive type once, and cannot steer the terminal', () => {
    const fn = {
      description: 'Adds\x1b[2J',
      deprecated: { reason: 'Use 2.0.0', sunset: '2031-01-01' },
      arguments: [
        { name: 'year', required: true, schema: { ...integer, minimum: 2000 }, description: 'Of print' },
        { name: 'kinds', schema: { type: 'array', items: { enum: ['a', 'b'] } } },
      ],
      result: { schema: ref('Shelf') },
      errors: [{ code: 'FULL', message: 'No room', details: object({ free: integer }) }],
    };
    const Shelf = object({ name: string, below: { anyOf: [ref('Shelf'), { type: 'null' }] } }, 'name');
    const service = readService(documentWith(fn, { Shelf }), 'a.json', () => {});

    expect(serviceText(service, service.functions).split('\n')).toEqual([
      'books.add@1.0.0',
      '  Adds\\u001b[2J',
      '  Deprecated, and ends on 2031-01-01. Use 2.0.0',
      '  Arguments',
      '    year     integer        required, minimum 2000. Of print',
      '    kinds    ("a" | "b")[]',
      '  Result     Shelf',
      '    name     string         required',
      '    below    Shelf | null',
      '  Error      FULL           No room',
      '    details  object',
      '      free   integer',
      '',
    ]);
  });
});
