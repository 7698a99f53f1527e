import { Injectable } from '@nestjs/common';
import { Args, AsyncOperation, Ctx, ForrstContext, ForrstFunction } from 'nestjs-forrst';
import { OrderBook } from './order-book';
import { CreateOrderDto, CreateOrderV1Dto, Order } from './order.dto';

const EXAMPLE = { email: 'buyer@example.com', items: [{ sku: 'tea-green', quantity: 2 }] };

@Injectable()
export class OrdersService {
  constructor(private readonly book: OrderBook) {}

  @ForrstFunction('orders.create', {
    version: '1.0.0',
    description: 'Orders one item.',
    returns: Order,
    sideEffects: ['create'],
  })
  createV1(@Args() { email, sku, quantity }: CreateOrderV1Dto): Order {
    return this.book.add({ email, items: [{ sku, quantity }] });
  }

  @ForrstFunction('orders.create', {
    version: '2.0.0',
    description: 'Orders any number of items.',
    returns: Order,
    sideEffects: ['create'],
    examples: [{ name: 'Two packets of tea', arguments: EXAMPLE }],
  })
  create(@Args() order: CreateOrderDto): Order {
    return this.book.add(order);
  }

  @AsyncOperation({ timeout: 3_600_000, longRunning: true })
  @ForrstFunction('orders.submit', {
    description: 'Waits for approval, as an operation. Resume it with {"approved": true} or {"approved": false}.',
    returns: Order,
    sideEffects: ['create'],
    examples: [{ name: 'Two packets of tea', arguments: EXAMPLE }],
  })
  async submit(@Args() order: CreateOrderDto, @Ctx() ctx: ForrstContext): Promise<Order> {
    const question = `Approve the order of ${order.email}?`;
    const answer = await ctx.suspend<{ approved?: unknown } | null | undefined>({ question });
    return this.book.add(order, answer?.approved === true ? 'approved' : 'rejected');
  }
}
