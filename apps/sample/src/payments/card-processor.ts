import { Injectable } from '@nestjs/common';
import { setTimeout as sleep } from 'node:timers/promises';
import { ForrstError } from 'nestjs-forrst';
import type { ChargeDto, Payment } from './payment.dto';

const PAYMENTS_KEPT = 10_000;
const ROUND_TRIP = 50;

/** Stands in for a payment provider. */
@Injectable()
export class CardProcessor {
  private readonly payments = new Map<number, Payment>();
  private lastId = 0;

  async charge({ order_id, amount_cents, card }: ChargeDto): Promise<Payment> {
    await sleep(ROUND_TRIP);
    if (card === 'declined') throw new ForrstError('CARD_DECLINED', 'The card was declined', { status: 402 });
    if (card === 'unreachable') {
      const details = { retry_after: { value: 5, unit: 'second' } };
      throw new ForrstError('DEPENDENCY_ERROR', "The card's bank does not answer", { details });
    }
    const payment = { id: ++this.lastId, order_id, amount_cents, refunded_cents: 0 };
    this.payments.set(payment.id, payment).delete(payment.id - PAYMENTS_KEPT);
    return payment;
  }

  async refund(id: number, cents: number): Promise<Payment> {
    await sleep(ROUND_TRIP);
    const payment = this.payments.get(id);
    if (!payment) throw new ForrstError('NOT_FOUND', `There is no payment ${id}`);
    const left = payment.amount_cents - payment.refunded_cents;
    if (cents > left) throw new ForrstError('CONFLICT', `Only ${left} cents are left to refund`);
    payment.refunded_cents += cents;
    return { ...payment };
  }
}
