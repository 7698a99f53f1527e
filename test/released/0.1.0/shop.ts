import { Injectable, ParseIntPipe } from '@nestjs/common';
import { IsInt, Min } from 'class-validator';
import {
  Args,
  AsyncOperation,
  AvailableInMaintenance,
  Cacheable,
  Ctx,
  CurrentQuery,
  Deprecated,
  DryRun,
  ForrstContext,
  ForrstError,
  ForrstFunction,
  ForrstHealthCheck,
  ForrstLocale,
  ForrstQuery,
  ForrstQuota,
  ForrstTrace,
  Lockable,
  Queryable,
  queryArray,
  Quota,
  RateLimit,
  Redact,
  Replayable,
  RequireIdempotencyKey,
  Simulate,
  Streamable,
  type DryRunPreview,
  type HealthCheckResult,
} from 'nestjs-forrst';
import { EventEmitter } from 'node:events';
import { Observable } from 'rxjs';
import { z } from 'zod';

export class OrderDto {
  @IsInt() @Min(1) count!: number;
}

export interface Shop {
  'orders.price': {
    default: '2.0.0';
    versions: {
      '1.0.0': { arguments: { count: number }; result: number };
      '2.0.0': { arguments: { count: number }; result: { total: number } };
    };
  };
  'orders.export': { arguments: { rows: number }; result: string; chunk: { row: number } };
  'orders.approve': { arguments: {}; result: { answer: unknown } };
}

@Injectable()
export class ShopService {
  readonly events = new EventEmitter();
  private runs = 0;

  @Deprecated({
    message: 'Use 2.0.0',
    sunset: '2999-01-01',
    documentation: 'https://shop.invalid/2',
    replacement: { version: '2.0.0' },
  })
  @ForrstFunction('orders.price', { version: '1.0.0' })
  oldPrice(@Args('count', ParseIntPipe) count: number) {
    return count * 2;
  }

  @ForrstFunction({
    name: 'orders.price',
    version: '2.0.0',
    description: 'Prices an order.',
    discoverable: true,
    interruptible: true,
    sideEffects: [],
    returns: z.object({ total: z.number() }),
    errors: [{ code: 'SOLD_OUT', message: 'Sold out', description: 'None is left.', status: 409, retryable: false }],
    examples: [{ name: 'one', description: 'One item.', arguments: { count: 1 }, result: { total: 3 } }],
    extensions: { excluded: ['urn:forrst:ext:priority'] },
  })
  price(@Args() { count }: OrderDto) {
    if (count > 100)
      throw new ForrstError('SOLD_OUT', 'Sold out', {
        pointer: '/call/arguments/count',
        details: { left: 100 },
        status: 409,
      });
    return { total: count * 3 };
  }

  @Streamable({ chunk: z.object({ row: z.number() }), required: false })
  @ForrstFunction('orders.export')
  async *export(@Args(z.object({ rows: z.number() })) { rows }: { rows: number }, @Ctx() ctx: ForrstContext) {
    for (let row = 1; row <= rows; row++) {
      ctx.progress({ current: row, total: rows, message: 'Exporting' });
      yield { row };
    }
    return 'exported';
  }

  @AsyncOperation({ longRunning: false, rerun: false, timeout: 60_000 })
  @ForrstFunction('orders.approve')
  async approve(@Ctx() ctx: ForrstContext) {
    return { answer: await ctx.suspend<boolean>({ question: 'Sure?' }) };
  }

  @AsyncOperation()
  @Lockable()
  @Replayable()
  @DryRun('preview')
  @Simulate([
    { name: 'default', description: 'It works.', input: {}, metadata: {}, output: -1 },
    { name: 'gone', error: { code: 'GONE', message: 'Gone' } },
  ])
  @ForrstFunction('orders.create', { sideEffects: ['create'] })
  create() {
    this.events.emit('created');
    return ++this.runs;
  }

  preview(): DryRunPreview {
    return {
      wouldAffect: [{ type: 'order', action: 'create', id: 1, count: 1 }],
      diff: { order: { before: null, after: 1 } },
      sideEffects: [{ type: 'email' }],
      estimatedDuration: 5,
    };
  }

  @RequireIdempotencyKey()
  @RateLimit({ limit: 1, window: 3_600_000, scope: 'function' })
  @ForrstFunction('orders.pay')
  pay() {
    return 'paid';
  }

  @ForrstFunction('orders.wait')
  wait() {
    return new Observable(() => {
      this.events.emit('waiting');
      return () => void this.events.emit('stopped');
    });
  }

  @Cacheable({
    maxAge: 60_000,
    store: true,
    groups: () => ['stock'],
    revision: () => undefined,
    vary: (ctx) => ctx.version,
  })
  @ForrstFunction('stock.count')
  count() {
    return ++this.runs;
  }

  @Redact({ fields: { email: 'full' }, mode: 'full', policy: 'pii', required: false })
  @ForrstFunction('people.get')
  person() {
    return { name: 'Kim', email: 'kim@shop.invalid' };
  }

  @Queryable({
    type: 'book',
    id: { type: 'integer', property: 'id', filter: true, sort: true },
    single: false,
    defaultFields: ['title'],
    attributes: { title: { type: 'string', property: 'title', filter: ['equals', 'like'], sort: true, select: true } },
    relationships: {
      author: {
        type: 'person',
        id: 'string',
        attributes: { name: 'string' },
        many: false,
        linkage: true,
        property: 'author',
      },
    },
    defaultSorts: [{ attribute: 'title', direction: 'asc' }],
    pagination: { styles: ['offset', 'cursor'], defaultLimit: 10, maxLimit: 20, total: true },
  })
  @ForrstFunction('books.list')
  books(@CurrentQuery() query: ForrstQuery) {
    const author = { id: 'p', name: 'Ines' };
    return queryArray(
      query,
      [
        { id: 1, title: 'Birch', author },
        { id: 2, title: 'Alder', author },
      ],
      { visible: { person: () => true } },
    );
  }

  @AvailableInMaintenance()
  @ForrstFunction('call.read')
  read(@Ctx() ctx: ForrstContext) {
    const { id, version, identity, context, request, signal } = ctx;
    return {
      id,
      version,
      identity,
      context,
      name: ctx.function,
      header: request.headers['x-note'],
      aborted: signal.aborted,
      remaining: ctx.remaining(),
      language: ctx.get(ForrstLocale)?.language,
      trace: ctx.get(ForrstTrace),
    };
  }

  @ForrstHealthCheck('shelves', { timeout: 5000 })
  check(): HealthCheckResult {
    return { status: 'healthy', message: 'Stocked' };
  }
}

/** Needs the quota "Pages". */
@Injectable()
export class ScansService {
  @Quota({ name: 'Pages', cost: 1 })
  @ForrstFunction('scans.run', { extensions: { supported: ['urn:forrst:ext:quota'] } })
  run(@Ctx() ctx: ForrstContext) {
    ctx.get(ForrstQuota)?.report('Pages', 2);
  }
}
