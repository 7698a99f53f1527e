import fc from 'fast-check';
import type { Reply } from '../../support';
import { idsOf } from './catalogue';
import { ENGINES } from './databases';
import { cursorQuery, randomBooks, validQuery } from './random-queries';
import { STORES, useShelves, type Store } from './shelves';

const TIMEOUT = 600_000;

/** Stores keep positions in their own forms, so cursors are compared by where they lead. */
function withoutCursorTexts({ status, result }: Reply) {
  expect(status).toBe(200);
  const { next_cursor, prev_cursor, ...rest } = result.meta.pagination;
  return { ...result, meta: { ...rest, hasNext: Boolean(next_cursor), hasPrevious: Boolean(prev_cursor) } };
}

function pathsIn(value: unknown): string[][] {
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, member]) => [[key], ...pathsIn(member).map((path) => [key, ...path])]);
}

function replaced(options: object, path: string[], value: unknown) {
  const copy = JSON.parse(JSON.stringify(options));
  path.slice(0, -1).reduce((parent, key) => parent[key], copy)[path.at(-1)!] = value;
  return copy;
}

const awkward = fc.oneof(
  fc.jsonValue({ maxDepth: 2, stringUnit: 'binary' }),
  fc.constantFrom<unknown>(
    ...['\0', '\ud800', '\\', '%'.repeat(99), 'x'.repeat(2000), 'constructor', 'self', 'like', 'in', 'created_at'],
    ...['2030-02-30', '0000-01-01', '9999-12-31T23:59:59-23:59', '9'.repeat(19), 1e308, 2 ** 53, 0.5, -1],
    ...[{ toString: 1 }, [null], [[]], [1, '1'], Array(500).fill('2030-01-01')],
  ),
);

/** Takes a valid query, and replaces one member of it, or of its filters, with anything. */
const damagedQuery = fc
  .tuple(validQuery, fc.nat(), fc.boolean(), awkward)
  .map(([options, choice, inFilters, value]) => {
    const paths = pathsIn(options).filter(([first]) => !inFilters || first === 'filters');
    return replaced(options, paths[choice % paths.length]!, value);
  });

export function checkProperties(seed: number, numRuns: number) {
  const ask = useShelves(randomBooks(seed, 40));
  const check = <T>(inputs: fc.Arbitrary<T>, runs: number, test: (input: T) => Promise<void>) =>
    fc.assert(fc.asyncProperty(fc.noBias(inputs), test), { seed, numRuns: Math.ceil(runs), endOnFailure: true });

  async function walk(store: Store, options: any, joined: boolean, link: string, cursor: string | null) {
    const replies: Reply[] = [];
    do {
      replies.push(await ask(store, { ...options, pagination: { ...options.pagination, cursor } }, joined));
      cursor = replies.at(-1)!.result.meta.pagination[link];
    } while (cursor && replies.length <= 40);
    return replies;
  }

  it(
    `gives the same page from an array as from ${ENGINES.join(' and ')}`,
    async () => {
      let pagesWithRows = 0;
      await check(fc.tuple(validQuery, fc.boolean()), numRuns, async ([options, joined]) => {
        const expected = withoutCursorTexts(await ask('array', options));
        for (const engine of ENGINES) expect(withoutCursorTexts(await ask(engine, options, joined))).toEqual(expected);
        if (expected.data.length > 0) pagesWithRows++;
      });
      expect(pagesWithRows).toBeGreaterThan(numRuns / 3);
    },
    TIMEOUT,
  );

  it(
    'meets every row once when following cursors, in either direction',
    () =>
      check(fc.tuple(cursorQuery, fc.boolean()), numRuns / 10, async ([{ filters, sorts, pagination }, joined]) => {
        const options = { filters, sorts, fields: { self: [] }, pagination: { limit: pagination.limit + 3 } };
        const all = idsOf((await ask('array', { ...options, pagination: { limit: 50 } })).result);
        for (const store of STORES) {
          const there = (await walk(store, options, joined, 'next_cursor', null)).map(({ result }) => result);
          expect(there.flatMap(idsOf)).toEqual(all);
          const { prev_cursor } = there.at(-1).meta.pagination;
          const back = prev_cursor ? await walk(store, options, joined, 'prev_cursor', prev_cursor) : [];
          expect(back.reverse().map(({ result }) => idsOf(result))).toEqual(there.slice(0, -1).map(idsOf));
        }
      }),
    TIMEOUT,
  );

  it(
    'answers any options with a page, or with errors that point at them',
    async () => {
      const statuses = new Set<number>();
      await check(fc.tuple(damagedQuery, fc.constantFrom(...STORES)), numRuns * 2, async ([options, store]) => {
        const { status, body, result } = await ask(store, options);
        statuses.add(status);
        if (status === 200) return expect(result).toMatchObject({ data: expect.any(Array), meta: { pagination: {} } });
        expect(status).toBe(400);
        for (const { source } of body.errors) expect(source.pointer).toMatch(/^\/extensions\/0\/options\//);
      });
      expect([...statuses].sort()).toEqual([200, 400]);
    },
    TIMEOUT,
  );

  it(
    'refuses every cursor that it did not make',
    async () => {
      const from = (cursor: unknown) => ask('sqlite', { pagination: { limit: 1, cursor } });
      const real: string = (await from(null)).result.meta.pagination.next_cursor;
      const place = fc.nat(real.length);
      const forged = fc.oneof(
        fc.tuple(place, fc.nat(2), fc.string({ maxLength: 2 })).map(([at, cut, put]) => {
          return real.slice(0, at) + put + real.slice(at + cut);
        }),
        place.map((at) => real.slice(0, at)),
        fc.uint8Array({ maxLength: 60 }).map((bytes) => Buffer.from(bytes).toString('base64url')),
        fc.string({ unit: 'binary' }),
      );
      expect((await from(real)).status).toBe(200);
      await check(forged, numRuns, async (cursor) => {
        if (cursor === real) return;
        const source = { pointer: '/extensions/0/options/pagination/cursor' };
        expect((await from(cursor)).body.errors).toMatchObject([{ code: 'INVALID_ARGUMENTS', source }]);
      });
    },
    TIMEOUT,
  );
}
