import { startApp } from '../../support';
import { operationsOn, providers } from './jobs';

it('fails an operation that would pass maxSuspended, and has room again after a cancel', async () => {
  const operations = operationsOn(
    await startApp({ providers, options: { extensions: { async: { maxSuspended: 1 } } } }),
  );
  const ask = async (name: string) =>
    operations.reaches(await operations.start('jobs.ask', { name }), (state) => state.suspended || state.errors);

  const first = await ask('first');
  expect(await ask('second')).toMatchObject({
    status: 'failed',
    errors: [{ code: 'UNAVAILABLE', details: { max_suspended: 1 } }],
  });

  await operations.cancel(first.operation_id);
  expect(await ask('third')).toMatchObject({ status: 'processing', suspended: true });
});
