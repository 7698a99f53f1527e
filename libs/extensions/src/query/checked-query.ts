import { ForrstError } from '../../../protocol/src';
import { DocumentBuilder } from './document-builder';
import {
  ForrstQuery,
  type QueryFilterGroup,
  type QueryResource,
  type QuerySort,
  type QuerySource,
  type ResourceDocument,
} from './forrst-query';
import { read, type Listing, type Page } from './pages';
import type { QueryModel } from './query-model';
import type { CheckedOptions } from './read-options';

export class CheckedQuery extends ForrstQuery {
  readonly resource: QueryResource;
  readonly filters: readonly QueryFilterGroup[];
  readonly sorts: readonly QuerySort[];
  readonly relationships: readonly string[];

  constructor(
    private readonly model: QueryModel,
    private readonly options: CheckedOptions,
    private readonly readPage: (listing: Listing) => Promise<Page>,
    private readonly signal: AbortSignal,
  ) {
    super();
    this.resource = model.root;
    this.filters = options.filters;
    this.sorts = options.sorts;
    this.relationships = [...options.included];
  }

  async run<Row extends object>(source: QuerySource<Row>): Promise<ResourceDocument> {
    const { model, options, filters, sorts, signal } = this;
    const listing = { model, source, filters, sorts, signal, limit: options.page.limit };
    const builder = new DocumentBuilder(options, source, signal);
    if (!model.single) {
      const { rows, pagination } = await this.readPage(listing);
      return { ...(await builder.build(model.root, rows)), meta: { pagination } };
    }
    const { rows } = await read({ ...listing, limit: 1 }, {});
    const document = await builder.build(model.root, rows);
    const [data] = document.data;
    if (!data) throw new ForrstError('NOT_FOUND', `There is no such ${model.root.type}`);
    return { ...document, data };
  }
}
