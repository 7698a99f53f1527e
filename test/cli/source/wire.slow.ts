import { Ajv } from 'ajv';
import addFormats from 'ajv-formats';
import { Ajv2020 } from 'ajv/dist/2020';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ForrstDescriber } from 'nestjs-forrst';
import { ext, logs, startApp, useApp } from '../../support';
import { useCommand } from '../command';
import { faultsIn, OPTIONS, writeProject } from './project';
import { Animals, Birds, SERVICE, Zoo } from './zoo';

jest.setTimeout(120_000);

const providers = [Animals, Birds, Zoo];
const DESCRIBE = 'urn:cline:forrst:fn:describe';
const AT = '2031-04-06T08:00:00.000Z';

const CAGE = `{ type: 'cage'; id: string; attributes?: { built?: string | null; area?: { square_metres: number } };
  relationships?: { keeper?: { data: { type: 'keeper'; id: string } | null } } }`;
const ROW = '{ id: number; born: string; note: string | null }';

/** What a caller must see of each function. */
const RESULTS: Record<string, string> = {
  'birds.count': '{ item: { wings: number }; count: number }',
  'zoo.annotated': 'string',
  'zoo.bare': `'id' | 'name'`,
  'zoo.cages': `{ data: ${CAGE}[]; included?: { type: 'keeper'; id: string; attributes?: { name?: string | null } }[];
    meta: { pagination: { limit: number; has_more: boolean; next_cursor?: string | null; prev_cursor?: string | null } } }`,
  'zoo.classes':
    '{ cage: { id: number; code: string }; price: { euros: number }; copy: { number: number; pin: number } }',
  'zoo.declared': '{ id: number }',
  'zoo.enclosure': 'Enclosure',
  'zoo.enums': `{ diet: 'plants' | 'meat'; size: 0 | 1 | null; counts: { plants: number; meat: number } }`,
  'zoo.feed': 'string',
  'zoo.fields': 'number',
  'zoo.gathered': '{ at: string }[]',
  'zoo.generated': '{ rows: number }',
  'zoo.inherited': 'Page',
  'zoo.last': 'number',
  'zoo.lists': `{ pair: [string, string, (number | null)?]; rest: [boolean, ...string[]]; byName: { [key: string]: string };
    holes: (number | null)[]; bytes: { type: 'Buffer'; data: number[] } }`,
  'zoo.nothing': 'null',
  'zoo.observed': '{ step: number }',
  'zoo.orm': `{ saved: ${ROW}; page: [${ROW}[], number]; one: ${ROW} | null }`,
  'zoo.plain': 'string',
  'zoo.recursive': '{ animal: Animal; json: Json; part: { name: string; age: number } }',
  'zoo.scalars': '{ id: string; at: string; big: string; flag: boolean; none: null; url: string }',
  'zoo.serialized': `{ keeper: { id: number; role: string; full_name: string; hired: number; initials: string };
    badge: { number: number } }`,
  'zoo.tickets': '{ id: number; visitor: { name: string } | null }[]',
  'zoo.unions': `{ state: 'fed'; at: string } | { state: 'hungry'; hours: number }`,
  'zoo.visit': `{ day: string; people: number; kind: 'school' | 'family' }`,
};

const CHUNKS = { 'zoo.annotated': 'number', 'zoo.gathered': '{ at: string }', 'zoo.generated': '{ row: string }' };

const ARGUMENTS = {
  'zoo.bare': `{ by: 'id'; id: number } | { by: 'name'; name: string }`,
  'zoo.enclosure': 'Enclosure',
  'zoo.feed': `{ animal: string; times?: number; note?: string | null; at: string; portions: { grams: number }[];
    by_hand?: boolean; labels?: string[] }`,
  'zoo.fields': `{ name: string; limit?: number; tag?: 'a' | 'b'; after?: string }`,
  'zoo.nothing': '{ [key: string]: never }',
  'zoo.plain': '{ name: string; age?: number }',
  'zoo.visit': `{ day: string; people?: number; kind: 'school' | 'family' }`,
};

const FEED = { animal: 'Leo', at: AT, portions: [{ grams: 1 }] };

/** Arguments that the function accepts. One that is not listed takes none. */
const ACCEPTED: Record<string, object[]> = {
  'zoo.bare': [{ by: 'id', id: 1 }],
  'zoo.enclosure': [{ name: 'a', parts: [{ name: 'b', parts: [] }] }],
  'zoo.feed': [FEED, { ...FEED, times: 2, note: null, by_hand: true, labels: ['a'] }],
  'zoo.fields': [{ name: 'Leo' }, { name: 'Leo', limit: 2, tag: 'a', after: AT }],
  'zoo.plain': [{ name: 'Leo' }],
  'zoo.unions': [{ fed: true }, { fed: false }],
  'zoo.visit': [{ day: '2031-04-06', kind: 'school' }],
};

const REFUSED: [string, object][] = [
  ['zoo.enclosure', { name: 'a', parts: [{ name: 'b' }] }],
  ['zoo.feed', { ...FEED, animal: undefined }],
  ['zoo.feed', { ...FEED, at: 'soon' }],
  ['zoo.feed', { ...FEED, portions: [{ grams: 'many' }] }],
  ['zoo.fields', { name: 'Leo', tag: 'c' }],
  ['zoo.unions', { fed: 'yes' }],
  ['zoo.visit', { day: '2031-04-06', kind: 'party' }],
];

/** A copy that also refuses members that it does not name. */
function closed(schema: unknown): any {
  return JSON.parse(JSON.stringify(schema), (_key, it) =>
    it?.type === 'object' && it.properties ? { additionalProperties: false, ...it } : it,
  );
}

function faultsOf(schema: object, around: object, value: unknown, ajv: Ajv = new Ajv({ strict: false })) {
  const validate = addFormats(ajv).compile({ ...around, allOf: [schema] });
  return validate(JSON.parse(JSON.stringify(value))) ? [] : validate.errors;
}

const entryOf = (document: any, name: string) => document.functions.find((fn: any) => fn.name === name);

const argumentsOf = (fn: any) => ({
  ...fn['x-arguments'],
  properties: Object.fromEntries(fn.arguments.map((it: any) => [it.name, it.schema])),
  required: fn.arguments.filter((it: any) => it.required).map((it: any) => it.name),
});

describe('types that are read from source', () => {
  const forrst = useCommand();
  const app = useApp({ providers });
  let source: any;

  beforeAll(async () => {
    writeProject(forrst.path('.'), {
      'tsconfig.json': { compilerOptions: OPTIONS, files: [join(__dirname, 'zoo.ts')] },
    });
    const { stderr } = await forrst.run('describe', 'tsconfig.json', '--out', 'forrst.json');
    expect(stderr).toBe('Wrote forrst.json\n');
    source = JSON.parse(readFileSync(forrst.path('forrst.json'), 'utf8'));
  });

  const withTypes = (types: string | { functions: object[] }) =>
    startApp({ providers, options: { extensions: { discovery: { types } } } });

  it('are those of the functions that the application serves, with the same facts', () => {
    const factsOf = ({ functions }: any) =>
      functions.map((fn: any) => ({
        ...Object.fromEntries(
          ['name', 'version', 'x-default', 'errors', 'side_effects', 'examples', 'deprecated', 'summary', 'tags'].map(
            (key) => [key, fn[key]],
          ),
        ),
        settings: fn['x-extensions']
          .filter((it: any) => it.streamable || 'long_running' in it)
          .map(({ version, ...settings }: any) => settings),
      }));

    expect(factsOf(source)).toEqual(factsOf(app.nest.get(ForrstDescriber).document()));
    expect([...new Set(source.functions.map((fn: any) => fn.name))]).toEqual(Object.keys(RESULTS));
  });

  it('say of the service what the application says', async () => {
    const { nest } = await startApp({ providers, options: { service: SERVICE } });
    const { info, servers } = JSON.parse(JSON.stringify(nest.get(ForrstDescriber).document()));

    expect(info.contact).toEqual(SERVICE.contact);
    expect([source.info, source.servers]).toEqual([info, servers]);
  });

  it('give a caller exactly the expected types', async () => {
    await forrst.run('generate', 'forrst.json', '--out', 'contract.ts');
    const claims = Object.entries({ ResultOf: RESULTS, ChunkOf: CHUNKS, ArgumentsOf: ARGUMENTS }).flatMap(
      ([part, types]) =>
        Object.entries(types).map(
          ([name, type]) => `true satisfies Same<${part}<AppContract, '${name}'>, ${type.replace(/\s+/g, ' ')}>;`,
        ),
    );
    forrst.save(
      'caller.ts',
      `import type { ArgumentsOf, ChunkOf, ResultOf } from 'nestjs-forrst/client';
      import type { AppContract } from './contract';
      type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
      type Animal = { name: string; nickname?: string; mother: Animal | null };
      type Page = { items: Animal[]; next?: Page };
      type Enclosure = { name: string; parts: Enclosure[] };
      type Json = string | number | boolean | null | Json[] | { [key: string]: Json };
      ${claims.join('\n')}`,
    );

    expect(faultsIn(forrst.path('caller.ts'))).toEqual([]);
  });

  it('have names and descriptions from the source', () => {
    const { schemas } = source.components;

    expect(Object.keys(schemas)).toEqual(expect.arrayContaining(['Animal', 'Diet', 'Json', 'PageOfAnimal', 'Size']));
    expect(schemas.Animal).toMatchObject({
      description: 'Something that lives here.',
      properties: {
        name: { description: 'What the keepers call it.' },
        nickname: { deprecated: true, 'x-deprecated': { reason: 'Use name.' } },
      },
    });
    expect(entryOf(source, 'zoo.scalars').description).toBe('One of each.');
    expect(entryOf(source, 'zoo.enums').description).toBe('The option wins.');
    expect(entryOf(source, 'zoo.fields').arguments[0]).toMatchObject({ description: 'Whom to look for.' });
  });

  it.each(['the file', 'the application that is given it'])('agree with the wire, in %s', async (where) => {
    const document = where === 'the file' ? source : (await (await withTypes(source)).call(DESCRIBE)).result;
    const around = { components: document.components };
    const sent = (schema: object, value: unknown) => faultsOf(closed(schema), closed(around), value);
    for (const fn of document.functions) {
      const { name, version } = fn;
      for (const args of ACCEPTED[name] ?? [{}]) {
        const extensions = name === 'zoo.cages' ? [ext('query', { relationships: ['keeper'] })] : [];
        const { result, error } = await app.call(name, args, { version, extensions });
        const faults = [faultsOf(argumentsOf(fn), around, args), sent(fn.result.schema, result)].flat();
        expect([name, error, faults]).toEqual([name, undefined, []]);
      }
      if (!fn['x-chunk']) continue;
      const [first] = await (await app.stream(name)).rest();
      expect([name, first?.event, sent(fn['x-chunk'], first?.data)]).toEqual([name, 'data', []]);
      expect(sent(fn['x-chunk'], true)).not.toEqual([]);
    }
    for (const [name, args] of REFUSED) {
      expect([name, (await app.call(name, args)).code]).toEqual([name, 'INVALID_ARGUMENTS']);
      expect(faultsOf(argumentsOf(entryOf(document, name)), around, args)).not.toEqual([]);
    }
  });

  describe('extensions.discovery.types', () => {
    it('adds to what decorators say, and keeps their rules', async () => {
      const document = (await withTypes(forrst.path('forrst.json'))).nest.get(ForrstDescriber).document();

      expect(argumentsOf(entryOf(document, 'zoo.feed')).properties).toMatchObject({
        animal: { maxLength: 20, description: 'Who eats.' },
        labels: { items: { type: 'string' } },
      });
      expect(entryOf(document, 'zoo.plain')['x-arguments']).toBeUndefined();
      expect(argumentsOf(entryOf(document, 'zoo.plain'))).toEqual(argumentsOf(entryOf(source, 'zoo.plain')));
      expect(entryOf(document, 'zoo.scalars').description).toBe('One of each.');
      expect(document.components.schemas.Ticket).toMatchObject({
        properties: { id: { type: 'integer' }, visitor: { anyOf: [{ type: 'object' }, { type: 'null' }] } },
      });
    });

    it('gives the summary of a function its tuples in JSON Schema 2020-12', async () => {
      const typed = await withTypes(source);
      const { returns } = (await typed.call(DESCRIBE, { function: 'zoo.lists' })).result.versions[0].schema;
      const { result } = await typed.call('zoo.lists');
      const faults = (value: unknown) => faultsOf(returns, {}, value, new Ajv2020({ strictTuples: false }));

      expect(faults(result)).toEqual([]);
      expect(faults({ ...result, rest: [true, true] })).not.toEqual([]);
    });

    it('lets returns win over a stale file, and names the functions that the file lacks', async () => {
      const { result } = entryOf(source, 'zoo.inherited');
      const functions = source.functions
        .filter((fn: any) => fn.name !== 'zoo.last')
        .map((fn: any) => ({ ...fn, result }));

      const document = (await withTypes({ ...source, functions })).nest.get(ForrstDescriber).document();

      const plain = app.nest.get(ForrstDescriber).document();
      for (const name of ['zoo.declared', 'zoo.tickets', 'zoo.last'])
        expect(entryOf(document, name).result).toEqual(entryOf(plain, name).result);
      expect(document.components.schemas.Ticket).toEqual(plain.components.schemas.Ticket);
      expect(logs.filter(({ text }) => text.includes('discovery.types'))).toEqual([
        { level: 'warn', text: expect.stringContaining('lacks zoo.last 1.0.0') },
      ]);
    });

    it('stops the boot for a file that is missing or is no description', async () => {
      await expect(withTypes(forrst.path('absent.json'))).rejects.toThrow(
        /absent\.json, which cannot be read.*forrst describe/,
      );
      await expect(withTypes(forrst.path('tsconfig.json'))).rejects.toThrow(
        /is not a Description document \(functions/,
      );
    });
  });
});
