import { Ajv } from 'ajv';
import addFormats from 'ajv-formats';
import { Ajv2020 } from 'ajv/dist/2020';
import { useApp } from '../../support';
import { Bookshop, DESCRIBE } from './bookshop';

// One test makes a few hundred calls.
jest.setTimeout(60_000);

const UUID = '3b241101-e2bb-4255-8caf-4136c566a962';
const AUTHOR = { name: 'Ann' };
const STRANGERS = [undefined, null, true, '', 'x', '123', 'too long', 0, 1.5, 10, [], {}, ['a', 'a'], [1], [AUTHOR]];

/** For each function, arguments that are valid and name every member. */
const VALID: Record<string, object> = {
  'books.add': {
    title: 'Emma',
    binding: 'cloth',
    floor: 1,
    copies: 2,
    price: 9.5,
    room: '101',
    tags: ['novel'],
    authors: [{ ...AUTHOR, email: 'ann@example.com' }],
    editor: AUTHOR,
    supplier: UUID,
    in_print: true,
  },
  'shelves.build': { label: 'a', shelves: [{ label: 'b', shelves: [{ label: 'c' }] }] },
  'authors.add': { ...AUTHOR, stray: undefined },
  'authors.edit': { ...AUTHOR, stray: 1 },
  'topics.add': { name: 'art', weight: 2, narrower: [{ name: 'oil' }] },
  'reviews.add': { stars: 4, text: 'fine' },
};

/** Copies of `value`, each with one member replaced, at any depth. */
function variantsOf(value: unknown): unknown[] {
  if (typeof value !== 'object' || value === null) return [];
  if (Array.isArray(value)) return variantsOf(value[0]).map((item) => [item]);
  return Object.entries(value).flatMap(([name, member]) =>
    [...STRANGERS, ...variantsOf(member)].map((other) => ({ ...value, [name]: other })),
  );
}

describe('the published schema and the validator', () => {
  const app = useApp({ providers: [Bookshop] });

  async function compile(name: string) {
    const { functions, components } = (await app.call(DESCRIBE)).result;
    const fn = functions.find((it: any) => it.name === name && it['x-default']);
    const { schema } = (await app.call(DESCRIBE, { function: name, version: fn.version })).result.versions[0];
    const fromDocument = {
      type: 'object',
      properties: Object.fromEntries(fn.arguments.map((it: any) => [it.name, it.schema])),
      required: fn.arguments.filter((it: any) => it.required).map((it: any) => it.name),
      ...fn['x-arguments'],
      components,
    };
    return [
      addFormats(new Ajv({ strict: false })).compile(fromDocument),
      addFormats(new Ajv2020({ strict: false })).compile({ ...schema.arguments, definitions: schema.definitions }),
    ];
  }

  async function judge(name: string, samples: unknown[]) {
    const schemas = await compile(name);
    const verdicts = [];
    for (const sample of JSON.parse(JSON.stringify(samples))) {
      const { code } = await app.call(name, sample);
      verdicts.push({ sample, code, bySchemas: schemas.map((accepts) => accepts(sample)) });
    }
    expect(new Set(verdicts.map(({ code }) => code))).toEqual(new Set([undefined, 'INVALID_ARGUMENTS']));
    return verdicts;
  }

  it.each(Object.entries(VALID))('agree on samples for %s, in both dialects', async (name, valid) => {
    const verdicts = await judge(name, [valid, ...variantsOf(valid)]);

    expect(verdicts[0]?.code).toBeUndefined();
    expect(verdicts.filter(({ code, bySchemas }) => bySchemas.some((passes) => passes !== !code))).toEqual([]);
  });

  it('promise nothing that a parsing pipe refuses, though the pipe also takes numbers as text', async () => {
    const valid = { year: 1815, limit: 5, binding: 'paper', isbn: '123' };
    const verdicts = await judge('books.find', [valid, ...variantsOf(valid)]);

    expect(verdicts[0]?.bySchemas).toEqual([true, true]);
    expect(verdicts.filter(({ code, bySchemas }) => code && bySchemas.includes(true))).toEqual([]);
  });
});
