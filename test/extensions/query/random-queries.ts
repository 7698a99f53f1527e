import fc from 'fast-check';
import { book, people, personId, tags } from './catalogue';

const TEXTS = [
  '',
  'a',
  'A',
  'ab',
  'aab',
  'a b',
  'a%',
  'a_b',
  'a\\b',
  "o'",
  '*',
  '?',
  '[a]',
  '10',
  '9',
  'é',
  '\uffff',
  '😀',
];
const INSTANTS = [
  '2030-01-01T00:00:00.000Z',
  '2030-01-01T00:00:00.001Z',
  '2030-01-01T23:59:59.999Z',
  '1969-07-20T20:17:40.000Z',
];

const text = fc.constantFrom(...TEXTS);
const integer = fc.constantFrom(-1, 0, 1, 2, 3, 9, 10, 2 ** 31 - 1);
const number = fc.constantFrom(-1.5, 0, 0.1, 0.1 + 0.2, 0.3, 2, 1e21, 5e-324);
const day = fc.constantFrom('1999-12-31', '2000-01-01', '2024-02-29');
const instant = fc.constantFrom(...INSTANTS);
const format = fc.constantFrom('paper', 'ebook', 'audio');
const orNull = <T>(values: fc.Arbitrary<T>) => fc.option(values, { freq: 4 });

/** Few distinct values, so that ties, nulls and matches are all common. */
export function randomBooks(seed: number, count: number) {
  const review = fc.record({ stars: fc.nat(3), critic: orNull(fc.constantFrom(...people)), published: fc.boolean() });
  const row = fc.record({
    title: orNull(text),
    pages: orNull(integer),
    rating: orNull(number),
    inPrint: orNull(fc.boolean()),
    format: orNull(format),
    publishedOn: orNull(day),
    createdAt: instant.map((time) => new Date(time)),
    price: fc.record({ cents: integer, currency: fc.constant('EUR') }),
    shelf: fc.constantFrom('open', 'open', 'new', 'locked'),
    author: orNull(fc.constantFrom(...people)),
    reviews: fc.array(review, { maxLength: 3 }),
    tags: fc.subarray(tags),
  });
  return fc.sample(fc.noBias(row), { seed, numRuns: count }).map(({ reviews, ...given }, index) => {
    const numbered = reviews.map((each, at) => ({ ...each, id: index * 3 + at + 1 }));
    return book(index + 1, { ...given, reviews: numbered });
  });
}

const pattern = fc
  .array(fc.constantFrom('%', '%', '%', 'a', 'A', 'b', '_', '\\%', '\\\\', '*', '?', '[', ']', 'é', '1'), {
    maxLength: 4,
  })
  .map((tokens) => tokens.join(''));
const bookId = fc.integer({ min: -1, max: 42 }).map(String);
const anyInstant = fc.oneof(instant, day, fc.constantFrom('2030-01-01T05:30:00+05:30', '0001-01-01T00:00:00Z'));

function filterOn(attribute: string, value: fc.Arbitrary<unknown>, kind: 'equality' | 'ordered' | 'text' = 'ordered') {
  const test = (operators: string[], operand: fc.Arbitrary<unknown>) =>
    fc.record({
      attribute: fc.constant(attribute),
      operator: fc.constantFrom(...operators),
      value: operand,
      boolean: fc.constantFrom('and', 'or', 'or'),
    });
  const tests = [
    test(['equals', 'not_equals'], value),
    test(['in', 'not_in'], fc.array(value, { maxLength: 4 })),
    test(['is_null', 'is_not_null'], fc.constant(undefined)),
    test(['greater_than', 'greater_than_or_equal_to', 'less_than', 'less_than_or_equal_to'], value),
    test(['between', 'not_between'], fc.tuple(value, value)),
    test(['like', 'not_like'], pattern),
  ];
  return fc.oneof(...tests.slice(0, { equality: 3, ordered: 5, text: 6 }[kind]));
}

const listOf = (...filters: fc.Arbitrary<object>[]) => fc.array(fc.oneof(...filters), { maxLength: 4 });
const seldom = <T>(values: fc.Arbitrary<T>) => fc.oneof({ arbitrary: fc.constant(null), weight: 7 }, values);
const ofPerson = listOf(
  filterOn('id', fc.constantFrom(personId(1), personId(2), 'nobody', ''), 'text'),
  filterOn('name', fc.constantFrom('Ada', 'Bo', 'b'), 'text'),
  filterOn('died_on', day),
);
const SORTABLE = ['id', 'title', 'pages', 'rating', 'in_print', 'format', 'published_on', 'created_at', 'price'];
const RELATIONSHIPS = ['author', 'author.agent', 'reviews', 'reviews.critic', 'tags'];
const limit = fc.integer({ min: 1, max: 12 });

const shape = {
  filters: fc.record({
    self: listOf(
      filterOn('id', bookId),
      filterOn('title', text, 'text'),
      filterOn('title', text, 'text'),
      filterOn('pages', fc.oneof(integer, fc.maxSafeInteger())),
      filterOn('rating', fc.oneof(number, fc.double({ noNaN: true, noDefaultInfinity: true }))),
      filterOn('in_print', fc.boolean(), 'equality'),
      filterOn('format', fc.oneof(format, text), 'text'),
      filterOn('published_on', day),
      filterOn('created_at', anyInstant),
      filterOn('price', integer),
    ),
    author: seldom(ofPerson),
    'author.agent': seldom(ofPerson),
    reviews: seldom(listOf(filterOn('stars', integer), filterOn('id', bookId))),
    'reviews.critic': seldom(ofPerson),
    tags: seldom(listOf(filterOn('id', fc.constantFrom('nature', 'poetry', 'o'), 'text'))),
  }),
  fields: fc.record({ self: orNull(fc.subarray(SORTABLE)), author: orNull(fc.subarray(['name', 'died_on'])) }),
  relationships: fc.subarray(RELATIONSHIPS, { maxLength: 2 }),
};
const sorts = fc.uniqueArray(
  fc.record({ attribute: fc.constantFrom(...SORTABLE), direction: fc.constantFrom('asc', 'desc') }),
  { selector: ({ attribute }) => attribute, maxLength: 3 },
);
const half = <T>(values: fc.Arbitrary<T>) => fc.oneof(fc.constant(null), values);
const bounds = { after_id: half(bookId), before_id: half(bookId), since: half(anyInstant), until: half(anyInstant) };

export const cursorQuery = fc.record({ ...shape, sorts, pagination: fc.record({ limit, cursor: fc.constant(null) }) });

export const validQuery = fc.oneof(
  fc.record({ ...shape, sorts, pagination: fc.record({ limit, offset: fc.nat(12) }) }),
  fc.record({ ...shape, pagination: fc.record({ limit, ...bounds }) }),
  cursorQuery,
);
