import { Injectable, type Type } from '@nestjs/common';
import { Args, AsyncOperation, Ctx, ForrstContext, ForrstFunction, Lockable, Streamable } from 'nestjs-forrst';
import type { Observable } from 'rxjs';
import { OrderDto, orderSchema, placeOrder, type Receipt } from './order';
import { events, waitForever, waiting } from './sources';

/** Characters of the result and of one step's, and whether it then waits for an answer. */
interface Filling {
  result?: number;
  step?: number;
  asks?: boolean;
}

@Injectable()
export class BenchFunctions {
  private tornDownAt = 0n;

  @AsyncOperation()
  @ForrstFunction('orders.create')
  create(@Args() order: OrderDto): Receipt {
    return placeOrder(order);
  }

  @ForrstFunction('orders.create_with_zod')
  createWithZod(@Args(orderSchema) order: OrderDto): Receipt {
    return placeOrder(order);
  }

  @AsyncOperation()
  @ForrstFunction('work.wait')
  wait(): Observable<never> {
    return waitForever(() => (this.tornDownAt = process.hrtime.bigint()));
  }

  @AsyncOperation({ rerun: true })
  @Lockable()
  @ForrstFunction('work.fill')
  async fill(@Args() { result = 0, step = 0, asks }: Filling, @Ctx() ctx: ForrstContext): Promise<string> {
    if (step > 0) await ctx.step('fill', () => '€'.padEnd(step, 'x'));
    if (asks) await ctx.suspend();
    return '€'.padEnd(result, 'x');
  }

  /** `tornDownAt` is by the monotonic clock, which the processes of one machine share. */
  @ForrstFunction('work.status')
  status(): { waiting: number; tornDownAt: bigint } {
    return { waiting: waiting.size, tornDownAt: this.tornDownAt };
  }

  @Streamable()
  @ForrstFunction('events.observe')
  observe(@Args('count') count: number): Observable<object> {
    return events(count, (serial) => ({ serial }));
  }

  @Streamable()
  @ForrstFunction('events.generate')
  async *generate(@Args('count') count: number, @Ctx() ctx: ForrstContext): AsyncGenerator<object> {
    for (let serial = 0; serial < count && !ctx.signal.aborted; serial++) yield await Promise.resolve({ serial });
  }
}

export function providerOfFunctions(count: number): Type {
  class Filler {}
  for (let serial = 0; serial < count; serial++) {
    const descriptor: PropertyDescriptor = { value: () => serial };
    Object.defineProperty(Filler.prototype, `method${serial}`, descriptor);
    ForrstFunction(`filler.function_${serial}`)(Filler.prototype, `method${serial}`, descriptor);
  }
  return Filler;
}
