import { Injectable } from '@nestjs/common';
import { Args, CurrentQuery, ForrstFunction, ForrstQuery, Queryable, queryArray } from 'nestjs-forrst';
import { queryTypeOrm } from 'nestjs-forrst/typeorm';
import { ext, useApp } from '../../support';
import { BOOKS } from './catalogue';
import { ENGINES, noticeMissingPostgres, useDatabase, type Engine } from './databases';

export type Store = 'array' | Engine;

export const STORES: Store[] = ['array', ...ENGINES];

/** Serves the same books, under the same conditions, from an array and from each database. */
export function useShelves(books: Record<string, any>[]) {
  noticeMissingPostgres();
  const databases = Object.fromEntries(ENGINES.map((engine) => [engine, useDatabase(engine, books)]));

  @Injectable()
  class Shelves {
    @Queryable(BOOKS)
    @ForrstFunction('books.list')
    list(@Args() { store, joined }: { store: Store; joined?: boolean }, @CurrentQuery() query: ForrstQuery) {
      if (store === 'array') {
        const rows = books.filter(({ shelf }) => shelf !== 'locked');
        return queryArray(query, rows, { visible: { review: (row: { published: boolean }) => row.published } });
      }
      const builder = databases[store]!.source.createQueryBuilder('Book', 'book')
        .where('book.shelf = :open', { open: 'open', yes: true })
        .orWhere("book.shelf = 'new'");
      if (joined) builder.leftJoinAndSelect('book.reviews', 'review').leftJoin('book.tags', 'tag').orderBy('tag.slug');
      return queryTypeOrm(query, builder, { visible: { review: (alias) => `${alias}.published = :yes OR 1 = 0` } });
    }
  }

  const app = useApp({ providers: [Shelves] });
  return (store: Store, options: unknown, joined = false) =>
    app.call('books.list', { store, joined }, { extensions: [ext('query', options)] });
}
