import { Injectable } from '@nestjs/common';
import { CurrentQuery, ForrstFunction, ForrstQuery, Queryable, queryArray, type ResourceDocument } from 'nestjs-forrst';
import { Roles } from '../auth/auth.guard';
import { OrderBook } from '../orders/order-book';

@Injectable()
export class OrderSearchService {
  constructor(private readonly book: OrderBook) {}

  @Roles(['clerk', 'manager'])
  @Queryable({
    type: 'order',
    id: 'integer',
    attributes: {
      status: { type: 'string', filter: ['equals', 'not_equals', 'in'], sort: true },
      email: { type: 'string', filter: true, sort: true },
      created_at: { type: 'timestamp', filter: true, sort: true },
    },
    relationships: {
      items: {
        type: 'order_item',
        id: 'string',
        many: true,
        attributes: { sku: { type: 'string', filter: true }, quantity: { type: 'integer', filter: true } },
      },
    },
    defaultSorts: [{ attribute: 'created_at', direction: 'desc' }],
    pagination: { styles: ['cursor', 'offset', 'keyset'] },
  })
  @ForrstFunction('orders.list', {
    description: 'Lists orders, newest first. Filter, sort and page them with the query extension.',
    sideEffects: [],
  })
  list(@CurrentQuery() query: ForrstQuery): Promise<ResourceDocument> {
    const rows = this.book.orders.map((order) => ({
      ...order,
      items: order.items.map((item, index) => ({ ...item, id: `${order.id}-${index + 1}` })),
    }));
    return queryArray(query, rows);
  }
}
