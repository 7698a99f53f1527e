import type { QueryDefinition, ResourceDefinition } from 'nestjs-forrst';
import { ext, type Caller, type CallOptions } from '../../support';

export const person: ResourceDefinition = {
  type: 'person',
  id: 'string',
  attributes: { name: { type: 'string', filter: true }, died_on: { type: 'date', property: 'diedOn', filter: true } },
};

const open = { filter: true, sort: true };

export const BOOKS = {
  type: 'book',
  id: 'integer',
  attributes: {
    title: { type: 'string', ...open },
    pages: { type: 'integer', ...open },
    rating: { type: 'number', ...open },
    in_print: { type: 'boolean', property: 'inPrint', ...open },
    format: { type: 'string', ...open },
    published_on: { type: 'date', property: 'publishedOn', ...open },
    created_at: { type: 'timestamp', property: 'createdAt', ...open },
    price: { type: 'integer', property: 'price.cents', value: (row: any) => ({ ...row.price }), ...open },
    shelf: { type: 'string', filter: ['equals'], select: false },
    notes: 'string',
  },
  relationships: {
    author: { ...person, relationships: { agent: person } },
    reviews: {
      type: 'review',
      id: 'integer',
      many: true,
      attributes: { stars: { type: 'integer', filter: true } },
      relationships: { critic: person },
    },
    tags: { type: 'tag', id: { type: 'string', property: 'slug' }, many: true, linkage: false },
  },
  pagination: { styles: ['offset', 'cursor', 'keyset'], defaultLimit: 10, maxLimit: 50 },
} satisfies QueryDefinition;

export const personId = (n: number) => `00000000-0000-4000-8000-00000000000${n}`;

const human = (n: number, name: string, diedOn: string | null, agent: object | null) => ({
  id: personId(n),
  name,
  diedOn,
  agent,
});
const ada = human(1, 'Ada', null, null);
const bo = human(2, 'Bo', '1999-12-31', ada);
const cy = human(3, 'Cy', null, bo);
export const people = [ada, bo, cy];

export const tags = [{ slug: 'nature' }, { slug: 'poetry' }];

let reviewCount = 0;
const review = (stars: number, critic: object, published = true) => ({ id: ++reviewCount, stars, critic, published });

export const book = (id: number, given: object = {}): Record<string, any> => ({
  id,
  title: null,
  pages: null,
  rating: null,
  inPrint: null,
  format: null,
  publishedOn: null,
  createdAt: new Date(Date.UTC(2030, 0, id)),
  price: { cents: 100 * id, currency: 'EUR' },
  shelf: 'open',
  notes: null,
  author: null,
  reviews: [],
  tags: [],
  ...given,
});

/** The function's own conditions hide the sixth book, and its `visible` option the unpublished reviews. */
export const books = [
  book(1, { title: 'Alder', pages: 80, rating: 4.5, inPrint: true, format: 'paper', author: bo, tags }),
  book(2, { title: 'alder', pages: 200, inPrint: false, author: cy, reviews: [review(5, ada), review(1, bo)] }),
  book(3, { title: '100% B_rch', pages: 120, publishedOn: '2001-02-03', reviews: [review(5, bo, false)] }),
  book(4, { title: 'Cedar', pages: 120, format: 'audio', author: bo, reviews: [review(3, cy)], shelf: 'new' }),
  book(5),
  book(6, { title: 'Locked away', pages: 80, shelf: 'locked' }),
];

export const filter = (attribute: string, operator: string, value?: unknown, boolean?: string) => ({
  attribute,
  operator,
  value,
  boolean,
});
export const sort = (attribute: string, direction = 'asc') => ({ attribute, direction });
export const idsOf = (result: any): number[] => result.data.map(({ id }: { id: string }) => Number(id));

export const querying =
  (app: Caller, name: string) =>
  (options?: unknown, { extensions = [], ...rest }: CallOptions = {}) =>
    app.call(name, {}, { ...rest, extensions: [...extensions, ext('query', options)] });
