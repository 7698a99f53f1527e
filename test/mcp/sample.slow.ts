import { AppModule } from '../../apps/sample/src/app.module';
import { logs, startApp } from '../support';
import { connect, REVISIONS } from './agents';

it("offers three of the sample's functions, whose results the client accepts", async () => {
  const app = await startApp({ options: null, imports: [AppModule] });
  expect(logs.filter(({ level }) => level !== 'log')).toEqual([]);

  for (const revision of REVISIONS) {
    const { client, call } = await connect(app, revision);
    const { tools } = await client.listTools();
    const order = { email: 'buyer@example.com', items: [{ sku: 'tea-green', quantity: 2 }] };

    expect(tools.map(({ name }) => name)).toEqual(['customers.get', 'orders.create', 'reports.generate']);
    expect((await call('orders.create', order)).structuredContent).toMatchObject(order);
    expect((await call('customers.get', { id: 1 })).structuredContent).toEqual(
      (await app.call('customers.get', { id: 1 })).result,
    );
  }
});
