import { Ajv } from 'ajv';
import addFormats from 'ajv-formats';
import { ext, useApp } from '../../../../test/support';
import { AppModule } from '../app.module';
import types from '../forrst.json';

describe('orders.list', () => {
  const app = useApp({ options: null, imports: [AppModule] });
  const headers = { authorization: 'Bearer clerk-token' };

  it('finds orders by their items, a page at a time', async () => {
    for (const sku of ['tea-green', 'coffee', 'tea-black'])
      await app.call('orders.create', { email: 'buyer@example.com', items: [{ sku, quantity: 1 }] });
    const filters = { items: [{ attribute: 'sku', operator: 'like', value: 'tea-%' }] };
    const list = async (cursor: string | null) => {
      const options = { filters, relationships: ['items'], pagination: { limit: 1, cursor } };
      return (await app.call('orders.list', {}, { headers, extensions: [ext('query', options)] })).result;
    };

    const first = await list(null);
    const second = await list(first.meta.pagination.next_cursor);

    expect([first, second].map(({ included }) => included[0].attributes.sku)).toEqual(['tea-black', 'tea-green']);
    expect(second.meta.pagination.has_more).toBe(false);
  });

  it.each([
    {},
    { relationships: ['items'], pagination: { offset: 0 } },
    { fields: { self: [] }, pagination: { after_id: '0' } },
  ])('answers %j as its contract says', async (options) => {
    await app.call('orders.create', { email: 'buyer@example.com', items: [{ sku: 'cocoa', quantity: 1 }] });
    const { result } = await app.call('orders.list', {}, { headers, extensions: [ext('query', options)] });

    const { schema } = types.functions.find(({ name }) => name === 'orders.list')!.result;
    const described = structuredClone(result);
    expect(addFormats(new Ajv({ removeAdditional: 'all' })).validate(schema, described)).toBe(true);
    expect(described).toEqual(result);
    expect(result.data).not.toEqual([]);
  });

  it('is closed to anonymous callers', async () => {
    expect((await app.call('orders.list')).code).toBe('UNAUTHORIZED');
  });
});
