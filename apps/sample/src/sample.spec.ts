import { CANCEL, ext, logs, until, useApp } from '../../../test/support';
import { AppModule } from './app.module';

describe('the sample', () => {
  const app = useApp({ options: null, imports: [AppModule] });
  const order = { email: 'buyer@example.com', items: [{ sku: 'tea', quantity: 2 }] };

  it('cancels a report and logs the teardown', async () => {
    const report = app.call(
      'reports.generate',
      { type: 'annual', year: 2024 },
      { extensions: [ext('cancellation', { token: 't' })] },
    );
    await until(async () => (await app.call(CANCEL, { token: 't' })).result);

    expect((await report).code).toBe('CANCELLED');
    expect(logs.map(({ text }) => text)).toContainEqual(expect.stringMatching(/^Teardown: annual report 2024 stopped/));
  });

  it('serves both versions of orders.create', async () => {
    const first = await app.call(
      'orders.create',
      { email: order.email, sku: 'tea', quantity: 2 },
      { version: '1.0.0' },
    );
    const latest = await app.call('orders.create', order);

    expect([first.result, latest.result]).toMatchObject([{ items: order.items }, { items: order.items }]);
  });

  it('audits on request, and shows the log to managers only', async () => {
    const audited = await app.call('orders.create', order, {
      extensions: [{ urn: 'urn:shop:forrst:ext:audit', options: { actor: 'till' } }],
    });
    const list = (token: string) => app.call('audit.list', {}, { headers: { authorization: `Bearer ${token}` } });

    expect((await app.call('audit.list')).code).toBe('UNAUTHORIZED');
    expect((await list('clerk-token')).code).toBe('FORBIDDEN');
    expect((await list('manager-token')).result).toMatchObject([{ id: audited.data('audit').log_id, actor: 'till' }]);
  });

  it('gives the id of the audit entry with an acceptance', async () => {
    const extensions = [
      { urn: 'urn:shop:forrst:ext:audit', options: { actor: 'clerk' } },
      { urn: 'urn:forrst:ext:async', options: { preferred: true } },
    ];

    const accepted = await app.call('reports.generate', { type: 'annual', year: 2024 }, { extensions });
    await app.call('urn:cline:forrst:ext:async:fn:cancel', { operation_id: accepted.data('async').operation_id });

    expect([accepted.data('async').status, accepted.data('audit')]).toEqual([
      'pending',
      { log_id: expect.any(Number) },
    ]);
  });

  it('streams an export with progress', async () => {
    const events = await (await app.stream('reports.export', { year: 2024, weeks: 2 })).rest();

    expect(events.map(({ event }) => event)).toEqual(['data', 'progress', 'data', 'progress', 'done', 'complete']);
  });

  it('resumes an export after the last week that was sent', async () => {
    const resume = async (id: string) =>
      (await app.stream('reports.export', { year: 2024, weeks: 3 }, { headers: { 'last-event-id': id } })).rest();

    expect(await resume('2')).toMatchObject([{ data: { week: 3 } }, {}, { data: { rows: 3 } }, {}]);
    expect(await resume('-1')).toMatchObject([{ event: 'error', data: { code: 'INVALID_ARGUMENTS' } }, {}]);
  });

  it('holds an order until it is approved', async () => {
    const { operation_id, poll } = (await app.call('orders.submit', order, { extensions: [ext('async')] })).data(
      'async',
    );
    const status = async () => (await app.call(poll.function, poll.arguments)).result;
    await until(async () => (await status()).suspended);

    await app.call('urn:nestjs:forrst:ext:async:fn:resume', {
      operation_ids: [operation_id],
      values: { [operation_id]: { approved: true } },
    });

    expect(await until(async () => (await status()).result)).toMatchObject({ status: 'approved' });
  });
});
