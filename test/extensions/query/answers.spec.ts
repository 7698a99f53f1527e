import { books, filter, idsOf, personId, sort } from './catalogue';
import { STORES, useShelves } from './shelves';

const ask = useShelves(books);
const person = (n: number) => ({ type: 'person', id: personId(n) });

describe.each(STORES)('from %s', (store) => {
  const list = async (options: unknown) => {
    const reply = await ask(store, options);
    expect(reply.body.errors).toBeUndefined();
    return reply.result;
  };
  const page = async (pagination: object, options: object = {}) => {
    const result = await list({ pagination, ...options });
    return { ids: idsOf(result), ...result.meta.pagination };
  };

  it.each<[string, string, unknown, number[]]>([
    ['title', 'equals', 'Alder', [1]],
    ['pages', 'not_equals', 120, [1, 2]],
    ['pages', 'greater_than', 120, [2]],
    ['pages', 'greater_than_or_equal_to', 120, [2, 3, 4]],
    ['pages', 'less_than', 120, [1]],
    ['pages', 'less_than_or_equal_to', 120, [1, 3, 4]],
    ['pages', 'less_than', 2 ** 53 - 1, [1, 2, 3, 4]],
    ['title', 'like', 'A%', [1]],
    ['title', 'like', '_lder', []],
    ['title', 'like', '%\\% B_r%', [3]],
    ['title', 'like', '[A]*?%', []],
    ['title', 'not_like', '%lder', [3, 4]],
    ['pages', 'in', [80, 200], [1, 2]],
    ['pages', 'in', [], []],
    ['pages', 'not_in', [80], [2, 3, 4]],
    ['pages', 'not_in', [], [1, 2, 3, 4]],
    ['pages', 'between', [80, 120], [1, 3, 4]],
    ['pages', 'between', [120, 80], []],
    ['pages', 'not_between', [80, 120], [2]],
    ['title', 'is_null', 'ignored', [5]],
    ['rating', 'is_not_null', undefined, [1]],
    ['in_print', 'equals', false, [2]],
    ['format', 'in', ['audio', 'vinyl'], [4]],
    ['format', 'less_than', 'b', [4]],
    ['published_on', 'equals', '2001-02-03', [3]],
    ['created_at', 'equals', '2030-01-02', [2]],
    ['created_at', 'equals', '2030-01-02t05:30:00.000999+0530', [2]],
    ['created_at', 'greater_than', '2030-01-04T01:00:00+01:00', [5]],
    ['created_at', 'less_than_or_equal_to', '9999-12-31T23:59:59.999Z', [1, 2, 3, 4, 5]],
    ['price', 'less_than', 300, [1, 2]],
    ['id', 'in', ['2', 3, '9223372036854775807'], [2, 3]],
    ['title', 'equals', "x' OR '1'='1 :open $1 ?", []],
  ])('filters %s %s %j', async (attribute, operator, value, expected) => {
    expect(idsOf(await list({ filters: { self: [filter(attribute, operator, value)] } }))).toEqual(expected);
  });

  it('folds filters from the left', async () => {
    const filters = [
      filter('pages', 'equals', 80),
      filter('pages', 'equals', 120, 'or'),
      filter('title', 'like', 'C%'),
    ];

    expect(idsOf(await list({ filters }))).toEqual([4]);
  });

  it("keeps the caller's or inside the function's conditions", async () => {
    const filters = [filter('id', 'equals', '1', 'or'), filter('shelf', 'equals', 'locked', 'or')];

    expect(idsOf(await list({ filters }))).toEqual([1]);
  });

  it.each<[string, object, number[]]>([
    ['without repeating a row', { reviews: [filter('stars', 'greater_than', 0)] }, [2, 4]],
    ['where one row meets all', { reviews: [filter('stars', 'equals', 5), filter('stars', 'equals', 1)] }, []],
    ['that must exist', { author: [filter('died_on', 'is_null')] }, [2]],
    ['at depth', { 'author.agent': [filter('name', 'equals', 'Ada')] }, [1, 4]],
    ['never through a hidden row', { 'reviews.critic': [filter('name', 'equals', 'Bo')] }, [2]],
    ['and by self', { tags: [filter('id', 'equals', 'poetry', 'or')], self: [filter('pages', 'equals', 120)] }, []],
    ['with an id that is no UUID', { author: [filter('id', 'in', ['nobody', personId(3)])] }, [2]],
    ['unless the list is empty', { author: [] }, [1, 2, 3, 4, 5]],
  ])('filters by a relationship %s', async (_name, filters, expected) => {
    expect(idsOf(await list({ filters }))).toEqual(expected);
  });

  it.each([
    [[sort('pages')], [1, 3, 4, 2, 5]],
    [[sort('pages', 'desc')], [2, 4, 3, 1, 5]],
    [
      [sort('pages', 'desc'), sort('title')],
      [2, 3, 4, 1, 5],
    ],
    [[sort('in_print')], [2, 1, 3, 4, 5]],
    [[sort('format')], [4, 1, 2, 3, 5]],
  ])('sorts by %j, with nulls last', async (sorts, expected) => {
    expect(idsOf(await list({ sorts }))).toEqual(expected);
  });

  it('pages by offset', async () => {
    expect(await page({ limit: 2, offset: 2 })).toEqual({ ids: [3, 4], limit: 2, offset: 2, total: 5, has_more: true });
    expect(await page({ offset: 3 })).toEqual({ ids: [4, 5], limit: 10, offset: 3, total: 5, has_more: false });
    expect(await page({ offset: 2 ** 53 - 1 })).toMatchObject({ ids: [], total: 5, has_more: false });
  });

  it('pages by cursor, there and back', async () => {
    const from = (cursor: string | null) => page({ limit: 2, cursor }, { sorts: [sort('pages', 'desc')] });
    const first = await from(null);
    const second = await from(first.next_cursor);
    const third = await from(second.next_cursor);

    expect(first).toMatchObject({ ids: [2, 4], limit: 2, prev_cursor: null, has_more: true });
    expect(second).toMatchObject({ ids: [3, 1], has_more: true });
    expect(third).toMatchObject({ ids: [5], next_cursor: null, has_more: false });
    expect(await from(third.prev_cursor)).toEqual(second);
    expect(await from(second.prev_cursor)).toEqual({ ...first, has_more: false });
  });

  it.each([
    [{ after_id: null }, [1, 2], { has_older: false, has_newer: true, has_more: true }],
    [{ after_id: '3' }, [4, 5], { has_older: true, has_newer: false, has_more: false }],
    [{ after_id: '5' }, [], { has_older: true, has_newer: false, has_more: false }],
    [{ before_id: '5' }, [3, 4], { has_older: true, has_newer: true, has_more: true }],
    [{ since: '2030-01-01T00:00:00Z' }, [2, 3], { has_older: true, has_newer: true, has_more: true }],
    [{ since: '2029-01-01', until: '2030-01-02' }, [1], { has_older: false, has_newer: true, has_more: false }],
  ])('pages by keyset from %j', async (bounds, ids, flags) => {
    const ends = { oldest_id: ids[0]?.toString() ?? null, newest_id: ids.at(-1)?.toString() ?? null };

    expect(await page({ limit: 2, ...bounds })).toEqual({ ids, limit: 2, ...ends, ...flags });
  });

  it('shows all fields and linkage by default', async () => {
    const result = await list({ pagination: { limit: 1 } });

    expect(result.included).toBeUndefined();
    expect(result.data).toEqual([
      {
        type: 'book',
        id: '1',
        attributes: {
          ...{ title: 'Alder', pages: 80, rating: 4.5, in_print: true, format: 'paper', published_on: null },
          ...{ created_at: '2030-01-01T00:00:00.000Z', price: { cents: 100, currency: 'EUR' }, notes: null },
        },
        relationships: { author: { data: person(2) }, reviews: { data: [] } },
      },
    ]);
  });

  it('leaves only type and id for an empty fieldset', async () => {
    const { data } = await list({ fields: { self: [], author: ['name'] }, pagination: { limit: 1 } });

    expect(data).toEqual([{ type: 'book', id: '1' }]);
  });

  it('includes each resource once, with the fields of every way to it', async () => {
    const { data, included } = await list({
      filters: [filter('id', 'in', ['1', '2'])],
      relationships: ['author.agent', 'tags'],
      fields: { self: ['id', 'title'], author: ['name'], 'author.agent': ['died_on'] },
    });

    expect(data[0].attributes).toEqual({ title: 'Alder' });
    expect(data[0].relationships.tags.data).toEqual(included.slice(3));
    expect(included).toEqual([
      {
        ...person(2),
        attributes: { name: 'Bo', died_on: '1999-12-31' },
        relationships: { agent: { data: person(1) } },
      },
      { ...person(3), attributes: { name: 'Cy' }, relationships: { agent: { data: person(2) } } },
      { ...person(1), attributes: { died_on: null } },
      { type: 'tag', id: 'nature' },
      { type: 'tag', id: 'poetry' },
    ]);
  });

  it('neither links nor includes a hidden row', async () => {
    const { data, included } = await list({ filters: [filter('id', 'equals', 3)], relationships: ['reviews.critic'] });

    expect(data[0].relationships).toEqual({ author: { data: null }, reviews: { data: [] } });
    expect(included).toEqual([]);
  });

  it('does not narrow what is included by a filter', async () => {
    const { included } = await list({
      filters: { reviews: [filter('stars', 'equals', 5)] },
      relationships: ['reviews'],
    });

    expect(included.map(({ attributes }: any) => attributes.stars)).toEqual([5, 1]);
  });
});
