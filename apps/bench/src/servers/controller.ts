import { Body, Controller, HttpCode, Param, Post, Sse, type MessageEvent } from '@nestjs/common';
import type { Observable } from 'rxjs';
import { OrderDto, placeOrder, type Receipt } from './order';
import { events, waitForever } from './sources';

@Controller()
export class BenchController {
  @Post('orders')
  @HttpCode(200)
  create(@Body() order: OrderDto): Receipt {
    return placeOrder(order);
  }

  @Post('wait')
  wait(): Observable<never> {
    return waitForever();
  }

  @Sse('events/:count')
  stream(@Param('count') count: number): Observable<MessageEvent> {
    return events(count, (serial) => ({ data: { serial } }));
  }
}
