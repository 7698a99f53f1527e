import { Injectable } from '@nestjs/common';
import type { CreateOrderDto, Order } from './order.dto';

const ORDERS_KEPT = 10_000;

/** Stands in for a database. */
@Injectable()
export class OrderBook {
  readonly orders: Order[] = [];
  /** Packets that are set apart for submitted orders. */
  reserved = 0;
  private lastId = 0;

  reserve({ items }: CreateOrderDto): number {
    const packets = items.reduce((sum, { quantity }) => sum + quantity, 0);
    this.reserved += packets;
    return packets;
  }

  release(packets: number): void {
    this.reserved = Math.max(0, this.reserved - packets);
  }

  add({ email, items }: CreateOrderDto, status: Order['status'] = 'placed'): Order {
    const order = { id: ++this.lastId, status, email, items, created_at: new Date() };
    if (this.orders.push(order) > ORDERS_KEPT) this.orders.shift();
    return order;
  }
}
