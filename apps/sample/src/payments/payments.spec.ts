import { APP_GUARD } from '@nestjs/core';
import { ext, useApp } from '../../../../test/support';
import { AuthGuard } from '../auth/auth.guard';
import { PaymentsModule } from './payments.module';

describe("the sample's payments", () => {
  const app = useApp({ imports: [PaymentsModule], providers: [{ provide: APP_GUARD, useClass: AuthGuard }] });
  const headers = { authorization: 'Bearer manager-token' };
  const pay = (name: string, args: object, key: string, ...more: object[]) =>
    app.call(`payments.${name}`, args, { headers, extensions: [ext('idempotency', { key }), ...more] });
  const charge = { order_id: 1, amount_cents: 900, card: 'valid' };

  beforeAll(() => app.call('orders.create', { email: 'buyer@example.com', items: [{ sku: 'tea', quantity: 2 }] }));

  it('charges and refunds once per key, and never without one', async () => {
    const lock = ext('atomic-lock', { key: 'order:1', ttl: { value: 30, unit: 'second' } });
    const { result } = await pay('charge', charge, 'c1', lock);
    const refund = () => pay('refund', { payment_id: result.id, amount_cents: 300 }, 'r1');
    await refund();

    expect((await pay('charge', charge, 'c1', lock)).result).toEqual(result);
    expect((await refund()).result).toMatchObject({ id: result.id, refunded_cents: 300 });
    expect((await app.call('payments.charge', charge, { headers })).code).toBe('INVALID_ARGUMENTS');
  });

  it('says when to try an unreachable bank again', async () => {
    const reply = await pay('charge', { ...charge, card: 'unreachable' }, 'c2');

    expect(reply.data('retry')).toMatchObject({ allowed: true, after: { value: 5, unit: 'second' } });
  });
});
