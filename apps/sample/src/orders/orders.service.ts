import { Injectable } from '@nestjs/common';
import {
  Args,
  AsyncOperation,
  Ctx,
  Deprecated,
  DryRun,
  ForrstContext,
  ForrstFunction,
  Simulate,
  type DryRunPreview,
} from 'nestjs-forrst';
import { McpTool } from 'nestjs-forrst/mcp';
import { OrderBook } from './order-book';
import { CreateOrderDto, CreateOrderV1Dto, type Order } from './order.dto';

const EXAMPLE = { email: 'buyer@example.com', items: [{ sku: 'tea-green', quantity: 2 }] };

@Injectable()
export class OrdersService {
  constructor(private readonly book: OrderBook) {}

  @Deprecated({ message: 'Version 2.0.0 takes a list of items.', replacement: { version: '2.0.0' } })
  @ForrstFunction('orders.create', {
    version: '1.0.0',
    description: 'Orders one item.',
    sideEffects: ['create'],
  })
  createV1(@Args() { email, sku, quantity }: CreateOrderV1Dto): Order {
    return this.book.add({ email, items: [{ sku, quantity }] });
  }

  @McpTool()
  @DryRun('previewCreation')
  @Simulate([
    {
      name: 'default',
      description: 'The order is placed.',
      input: EXAMPLE,
      output: { id: 1, status: 'placed', ...EXAMPLE, created_at: '2031-04-06T08:00:00.000Z' },
    },
    {
      name: 'outage',
      description: 'The shop is unavailable.',
      error: { code: 'UNAVAILABLE', message: 'Try again later' },
    },
  ])
  @ForrstFunction('orders.create', {
    version: '2.0.0',
    description: 'Orders any number of items.',
    sideEffects: ['create'],
    examples: [{ name: 'Two packets of tea', arguments: EXAMPLE }],
  })
  create(@Args() order: CreateOrderDto): Order {
    return this.book.add(order);
  }

  previewCreation(order: CreateOrderDto): DryRunPreview {
    return {
      wouldAffect: [{ type: 'order', action: 'create', count: 1 }],
      diff: { order: { before: null, after: order } },
    };
  }

  @AsyncOperation({ timeout: 3_600_000, longRunning: true, rerun: true })
  @ForrstFunction('orders.submit', {
    description: 'Waits for approval, as an operation. Resume it with {"approved": true} or {"approved": false}.',
    sideEffects: ['create'],
    examples: [{ name: 'Two packets of tea', arguments: EXAMPLE }],
  })
  async submit(@Args() order: CreateOrderDto, @Ctx() ctx: ForrstContext): Promise<Order> {
    // After a restart the method begins again. A finished step gives its stored result instead of running.
    const packets = await ctx.step('reserve', () => this.book.reserve(order));
    const question = `Approve the order of ${order.email}?`;
    const answer = await ctx.suspend<{ approved?: unknown } | null | undefined>({ question });
    const status = answer?.approved === true ? 'approved' : 'rejected';
    if (status === 'rejected') await ctx.step('release', () => this.book.release(packets));
    const placed = await ctx.step('place', () => this.book.add(order, status));
    return { ...placed, created_at: new Date(placed.created_at) };
  }
}
