import { ext, useApp } from '../../support';
import { Bookshop, DESCRIBE, DISCOVER } from './bookshop';

const ref = (name: string) => ({ $ref: `#/components/schemas/${name}` });
const SUNSET = '2031-02-01';

describe('describe', () => {
  const service = { name: 'bookshop', version: '4.0.0', description: 'Books.' };
  const app = useApp({ providers: [Bookshop], options: { service } });
  const entry = async (urn: string, name: string, version = '1.0.0') =>
    (await app.call(urn)).result.functions.find((fn: any) => fn.name === name && fn.version === version);
  const argument = (fn: any, name: string) => fn.arguments.find((it: any) => it.name === name);

  describe('as a Description document', () => {
    it('names the service and each version, and marks the default one', async () => {
      const { result } = await app.call(DESCRIBE);

      expect(result).toMatchObject({
        forrst: '0.1.0',
        describe: '0.1.0',
        info: { title: 'bookshop', version: '4.0.0' },
      });
      expect(
        result.functions.filter((fn: any) => fn.name === 'books.find').map((fn: any) => [fn.version, fn['x-default']]),
      ).toEqual([
        ['1.0.0', false],
        ['2.0.0', true],
        ['3.0.0-beta.1', false],
      ]);
    });

    it('gives the result, errors, examples and effects, with required arguments first', async () => {
      const fn = await entry(DESCRIBE, 'books.add');

      expect(fn).toMatchObject({
        description: 'Adds a book.',
        result: { schema: ref('Book') },
        side_effects: ['create'],
        errors: [{ code: 'SHELF_FULL', message: 'No room', 'x-status': 409 }],
        examples: [{ name: 'Short', arguments: { title: 'Emma' }, result: { id: 1 } }],
      });
      expect(fn.arguments.slice(0, 6).map((it: any) => [it.name, it.required])).toEqual([
        ...['title', 'binding', 'tags', 'authors', 'in_print'].map((name) => [name, true]),
        ['floor', false],
      ]);
      expect(argument(fn, 'copies')).toMatchObject({ default: 1, schema: { type: 'integer', minimum: 1, maximum: 9 } });
    });

    it('describes a result as it is sent', async () => {
      expect((await app.call(DESCRIBE)).result.components.schemas.Book).toEqual({
        type: 'object',
        properties: {
          title: { type: 'string', minLength: 1 },
          id: { type: 'integer' },
          added: { type: 'string', format: 'date-time' },
        },
        required: ['title', 'id', 'added'],
      });
    });

    it('shares one named schema for a class, even one that holds itself', async () => {
      const { schemas } = (await app.call(DESCRIBE)).result.components;

      expect(schemas.Shelf.properties.shelves.items).toEqual(ref('Shelf'));
      expect(Object.keys(schemas).filter((name) => /^(Book|Author|Shelf)/.test(name))).toEqual([
        'Author',
        'Book',
        'Shelf',
      ]);
    });

    it("reads what Nest's pipes take", async () => {
      expect((await entry(DESCRIBE, 'books.find', '2.0.0')).arguments).toMatchObject([
        { name: 'year', required: true, schema: { type: 'integer' } },
        { name: 'limit', required: false, default: 20 },
        { name: 'binding', required: false, schema: { enum: ['cloth', 'paper'] } },
        { name: 'isbn', required: false, schema: { minLength: 3 } },
      ]);
    });

    it('tells a function without arguments from one whose schema cannot be exported', async () => {
      expect(await entry(DESCRIBE, 'books.export')).not.toHaveProperty('x-arguments');
      expect(await entry(DESCRIBE, 'reviews.draft')).toMatchObject({
        arguments: [],
        'x-arguments': { additionalProperties: true },
      });
    });

    it('marks deprecated versions and arguments', async () => {
      const [old, current] = [await entry(DESCRIBE, 'books.find'), await entry(DESCRIBE, 'books.find', '2.0.0')];

      expect([old.deprecated, current.deprecated]).toEqual([{ reason: 'Use 2.0.0', sunset: SUNSET }, undefined]);
      expect(argument(current, 'binding').deprecated).toEqual({ reason: 'All are paper now' });
      expect(argument(await entry(DESCRIBE, 'books.add'), 'room').deprecated).toEqual({
        reason: 'Use floor',
        sunset: SUNSET,
      });
    });

    it("adds each extension's own part", async () => {
      const settings = async (name: string, extension: string) =>
        (await entry(DESCRIBE, name))['x-extensions'].find(({ urn }: any) => urn === ext(extension).urn);

      expect(await settings('books.add', 'rate-limit')).toMatchObject({ limits: [{ limit: 1e6 }] });
      expect(await settings('shelves.build', 'async')).toMatchObject({ timeout: { value: 60, unit: 'second' } });
      expect(await entry(DESCRIBE, 'books.export')).toMatchObject({
        'x-chunk': ref('Book'),
        'x-extensions': [{ urn: ext('stream').urn, streamable: true }],
      });
    });
  });

  describe('as a Discovery document', () => {
    it('spells the same facts its own way', async () => {
      expect((await app.call(DISCOVER)).result.discovery).toBe('0.1');
      expect(await entry(DISCOVER, 'books.add')).toMatchObject({
        sideEffects: ['create'],
        result: { name: 'result', schema: ref('Book') },
        examples: [{ name: 'Short', params: [{ name: 'title', value: 'Emma' }], result: { value: { id: 1 } } }],
      });
    });

    it('is cut down to one function or version, with the schemas that it needs', async () => {
      const all = (await app.call(DISCOVER, { function: 'books.find' })).result;
      const one = (await app.call(DISCOVER, { function: 'books.find', version: '2.0.0' })).result;

      expect(all.functions.map((fn: any) => fn.stability)).toEqual(['deprecated', 'stable', 'experimental']);
      expect(one.functions).toMatchObject([{ version: '2.0.0' }]);
      expect(Object.keys(one.components.schemas)).toEqual(['Book']);
    });
  });

  describe('as the summary of one function', () => {
    it('lists the versions and recommends the highest stable one', async () => {
      const { result } = await app.call(DESCRIBE, { function: 'books.find' });

      expect(result).toMatchObject({
        function: 'books.find',
        description: 'Finds books.',
        side_effects: [],
        recommended_version: '2.0.0',
        versions: [{ deprecated: { sunset: SUNSET } }, { stability: 'stable' }, { stability: 'beta' }],
      });
      expect(result.versions[1].schema).toMatchObject({
        returns: { type: 'array', items: { $ref: '#/definitions/Book' } },
        definitions: { Book: { type: 'object' } },
      });
    });

    it('leaves schemas out on request, and never calls a function read-only unless it says so', async () => {
      const { result } = await app.call(DESCRIBE, { function: 'books.export', include_schema: false });

      expect(result).not.toHaveProperty('side_effects');
      expect(result.versions[0]).not.toHaveProperty('schema');
      expect(result.versions[0].extensions).toEqual({ supported: [ext('stream').urn] });
    });
  });

  describe.each([DESCRIBE, DISCOVER])('at %s', (urn) => {
    it.each([
      [{ function: 'books.burn' }, 'FUNCTION_NOT_FOUND'],
      [{ function: 'vault.open' }, 'FUNCTION_NOT_FOUND'],
      [{ function: 'books.find', version: '9.0.0' }, 'VERSION_NOT_FOUND'],
      [{ version: '1.0.0' }, 'INVALID_ARGUMENTS'],
      [{ function: 7 }, 'INVALID_ARGUMENTS'],
    ])('answers %j with %s', async (args, code) => {
      expect((await app.call(urn, args)).code).toBe(code);
    });

    it('shows nothing of a hidden function, which can still be called', async () => {
      expect(JSON.stringify((await app.call(urn)).result)).not.toMatch(/vault|Secret/);
      expect((await app.call('vault.open', { code: 'x' })).result).toBe('opened');
    });
  });
});
