import { Injectable } from '@nestjs/common';
import { Args, ForrstError, ForrstFunction, Lockable, RequireIdempotencyKey } from 'nestjs-forrst';
import { Roles } from '../auth/auth.guard';
import { OrderBook } from '../orders/order-book';
import { CardProcessor } from './card-processor';
import { ChargeDto, RefundDto, type Payment } from './payment.dto';

/** Money moves once, however often a till sends its request, and is never left half moved by a cancel. */
@RequireIdempotencyKey()
@Roles(['clerk', 'manager'])
@Injectable()
export class PaymentsService {
  constructor(
    private readonly book: OrderBook,
    private readonly processor: CardProcessor,
  ) {}

  @Lockable()
  @ForrstFunction('payments.charge', {
    description: 'Charges a card for an order. Lock "order:ID" to keep other tills from charging it at the same time.',
    errors: [{ code: 'CARD_DECLINED', status: 402 }],
    sideEffects: ['create'],
    interruptible: false,
    examples: [{ name: 'A valid card', arguments: { order_id: 1, amount_cents: 900, card: 'valid' } }],
  })
  charge(@Args() charge: ChargeDto): Promise<Payment> {
    if (!this.book.orders.some(({ id }) => id === charge.order_id))
      throw new ForrstError('NOT_FOUND', `There is no order ${charge.order_id}`);
    return this.processor.charge(charge);
  }

  @Roles(['manager'])
  @ForrstFunction('payments.refund', {
    description: 'Gives back all or part of a payment.',
    sideEffects: ['update'],
    interruptible: false,
    examples: [{ name: 'A part of it', arguments: { payment_id: 1, amount_cents: 300 } }],
  })
  refund(@Args() { payment_id, amount_cents }: RefundDto): Promise<Payment> {
    return this.processor.refund(payment_id, amount_cents);
  }
}
