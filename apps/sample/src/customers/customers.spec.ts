import { ext, useApp } from '../../../../test/support';
import { AppModule } from '../app.module';

describe("the sample's customers and orders", () => {
  const app = useApp({ options: null, imports: [AppModule] });
  const as = (role: string, ...extensions: object[]) => ({
    headers: { authorization: `Bearer ${role}-token` },
    extensions,
  });
  const get = (role: string, ...extensions: object[]) => app.call('customers.get', { id: 1 }, as(role, ...extensions));
  const change = (email: string, ...extensions: object[]) =>
    app.call('customers.change_email', { id: 1, email }, as('clerk', ...extensions));
  const DRY_RUN = ext('dry-run', { enabled: true, include_diff: true });

  it('shows a whole card number to a manager only', async () => {
    const unmasked = ext('redact', { mode: 'none' });

    expect((await get('manager')).result.card_number).toBe('****-****-****-4242');
    expect((await get('manager', unmasked)).result.card_number).toBe('4242424242424242');
    expect((await get('clerk', unmasked)).code).toBe('FORBIDDEN');
  });

  it('keeps its tag through a dry run, but not through a change', async () => {
    const held = ext('caching', { if_none_match: (await get('clerk', ext('caching'))).data('caching').etag });

    expect((await change('new@example.org', DRY_RUN)).data('dry-run').diff.customer.after.email).toBe('n***@***.org');
    expect((await get('clerk', held)).data('caching').cache_status).toBe('hit');
    await change('new@example.org');
    expect((await get('clerk', held)).result.email).toBe('n***@***.org');
  });

  it('speaks German', async () => {
    const german = ext('locale', { language: 'de-AT' });

    expect((await get('clerk', german)).result).toMatchObject({
      balance_cents: 123_450,
      balance_text: '1.234,50\u00a0€',
    });
    expect((await change('two@example.com', german, DRY_RUN)).data('dry-run').validation_errors).toEqual([
      { field: 'email', code: 'EMAIL_TAKEN', message: 'Diese Adresse ist bereits vergeben' },
    ]);
  });

  it('previews and simulates an order without placing it, and warns of version 1', async () => {
    const item = { sku: 'tea', quantity: 2 };
    const order = { email: 'buyer@example.com', items: [item] };
    const placeOld = () => app.call('orders.create', { email: order.email, ...item }, { version: '1.0.0' });
    const old = await placeOld();
    const preview = await app.call('orders.create', order, { extensions: [DRY_RUN] });
    const simulated = await app.call('orders.create', {}, { extensions: [ext('simulation', { enabled: true })] });

    expect(old.data('deprecation').warnings).toMatchObject([{ target: 'orders.create@1.0.0' }]);
    expect(preview.data('dry-run').diff.order.after).toEqual(order);
    expect(simulated.result.status).toBe('placed');
    expect((await placeOld()).result.id).toBe(old.result.id + 1);
  });
});
