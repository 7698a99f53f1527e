import { memoryBackend } from 'nestjs-forrst';
import { setTimeout as sleep } from 'node:timers/promises';
import { until, type Reply, type TestApp } from '../../support';
import { loseNextAnswer, unreliable } from '../../support/unreliable-backend';
import { ASYNC, boot, cached, keyed, statusOf, work } from './till';

describe('idempotency on an unreliable backend', () => {
  it('renews the lease of a slow call', async () => {
    const app = await boot({ extensions: { idempotency: { lease: 600 } } });
    const first = keyed(app, 'slow');
    await work.hasStarted('slow');
    await sleep(900);

    expect((await keyed(app, 'slow')).code).toBe('IDEMPOTENCY_PROCESSING');
    work.finish('slow');
    expect(statusOf(await first)).toBe('processed');
  });

  it("lets another node take a lapsed key, and keeps that node's outcome", async () => {
    const store = memoryBackend();
    const link = unreliable(store);
    const cutOff = await boot({ backend: link.backend, extensions: { idempotency: { lease: 90 } } });
    const other = await boot({ backend: store });
    const first = keyed(cutOff, 'slow');
    await work.hasStarted('slow');
    link.cut();
    await sleep(100);
    const second = keyed(other, 'slow', {}, { id: 'successor' });
    await until(() => work.started.length === 2);
    link.restore();
    work.finish('slow');
    await Promise.all([first, second]);

    expect((await keyed(cutOff, 'slow')).data('idempotency')).toMatchObject({ original_request_id: 'successor' });
  });

  it.each([
    ['complete', false],
    ['release', true],
  ])('lets no call that lost its key %s the claim of its successor', async (_verb, failsOnce) => {
    const store = memoryBackend();
    const link = unreliable(store);
    const cutOff = await boot({ backend: link.backend, extensions: { idempotency: { lease: 90 } } });
    const other = await boot({ backend: store });
    const turn = (app: TestApp, id?: string) => keyed(app, 'turn', { failsOnce }, { id });
    const first = turn(cutOff);
    await work.hasStarted('turn 1');
    link.cut();
    const second = until(async () => (await turn(other, 'successor')).result);
    await work.hasStarted('turn 2');
    link.restore();

    work.finish('turn 1', 'turn 3');
    expect((await first).code).toBe(failsOnce ? 'DEPENDENCY_ERROR' : undefined);

    expect((await turn(other)).data('idempotency')).toMatchObject({
      status: 'processing',
      original_request_id: 'successor',
    });
    work.finish('turn 2');
    expect([await second, (await turn(cutOff)).result]).toEqual(['turn 2', 'turn 2']);
  });

  it('refuses while the backend is away, and stores an outcome once it is back', async () => {
    const link = unreliable(memoryBackend());
    const app = await boot({ backend: link.backend });
    const first = keyed(app, 'slow');
    await work.hasStarted('slow');
    link.cut();
    work.finish('slow');

    expect((await first).result).toBe('slow');
    expect(await keyed(app, 'receipt')).toMatchObject({ status: 503, code: 'UNAVAILABLE' });
    link.restore();
    expect([(await cached(() => keyed(app, 'slow'))).result, work.started]).toEqual(['slow', ['slow']]);
  });

  it('frees a claim whose answer was lost', async () => {
    const link = unreliable(memoryBackend());
    const app = await boot({ backend: link.backend });
    loseNextAnswer(link, 'idempotency-keys.swap');

    expect((await keyed(app, 'receipt')).code).toBe('UNAVAILABLE');
    expect(await until(async () => (await keyed(app, 'receipt')).result)).toMatchObject({ serial: 1 });
  });
});

describe('idempotency with async', () => {
  const operationOf = (reply: Reply) => reply.data('async').operation_id;
  const cancel = (app: TestApp, reply: Reply) =>
    app.call('urn:cline:forrst:ext:async:fn:cancel', { operation_id: operationOf(reply) });

  it('gives duplicates the same operation, and then its result', async () => {
    const store = memoryBackend();
    const nodes = await Promise.all([1, 2].map(() => boot({ backend: unreliable(store).backend })));
    const [app] = nodes as [TestApp];
    const rush = await Promise.all(Array.from({ length: 20 }, (_, n) => keyed(nodes[n % 2]!, 'slow', {}, ASYNC)));
    await work.hasStarted('slow');
    const duplicate = await keyed(app, 'slow', {}, ASYNC);

    expect(new Set(rush.filter(({ code }) => !code).map(operationOf))).toEqual(new Set([operationOf(duplicate)]));
    expect([duplicate.data('async').status, statusOf(duplicate)]).toEqual(['processing', 'processing']);
    expect((await keyed(app, 'slow')).code).toBe('IDEMPOTENCY_PROCESSING');
    expect((await keyed(app, 'slow', { other: 1 }, ASYNC)).code).toBe('IDEMPOTENCY_CONFLICT');
    work.finish('slow');
    expect([(await cached(() => keyed(app, 'slow', {}, ASYNC))).result, work.started]).toEqual(['slow', ['slow']]);
  });

  it("keeps an operation's final error", async () => {
    const app = await boot();

    expect((await cached(() => keyed(app, 'fail', { retryable: false }, ASYNC))).status).toBe(402);
    expect(work.started).toEqual(['fail']);
  });

  it('keeps the key of a pending operation beyond the lease, and frees it on cancel', async () => {
    const app = await boot({ extensions: { async: { concurrency: 0 }, idempotency: { lease: 150 } } });
    const first = await keyed(app, 'slow', {}, ASYNC);
    await sleep(200);

    expect(operationOf(await keyed(app, 'slow', {}, ASYNC))).toBe(operationOf(first));
    await cancel(app, first);
    expect((await keyed(app, 'slow', {}, ASYNC)).data('async').operation_id).not.toBe(operationOf(first));
  });

  it('holds the key of a cancelled operation until its work ends', async () => {
    const app = await boot();
    const first = await keyed(app, 'slow', {}, ASYNC);
    await work.hasStarted('slow');
    await cancel(app, first);

    expect((await keyed(app, 'slow', {}, ASYNC)).data('async')).toMatchObject({
      operation_id: operationOf(first),
      status: 'cancelled',
    });
    work.finish('slow');
    expect([(await cached(() => keyed(app, 'slow'))).result, work.started]).toEqual(['slow', ['slow']]);
  });

  it('frees the key of an operation that a shutdown ends, but not of one that will run again', async () => {
    const backend = memoryBackend();
    const front = await boot({ backend, extensions: { async: { concurrency: 0 } } });
    const worker = await boot({ backend });
    const rerun = await keyed(front, 'rerun', {}, ASYNC);
    await work.hasStarted('rerun');
    const ended = await keyed(front, 'hang', {}, ASYNC);
    await work.hasStarted('hang');
    await worker.close();

    expect(operationOf(await keyed(front, 'rerun', {}, ASYNC))).toBe(operationOf(rerun));
    expect(operationOf(await keyed(front, 'hang', {}, ASYNC))).not.toBe(operationOf(ended));
    await boot({ backend });
    expect((await cached(() => keyed(front, 'rerun', {}, ASYNC))).result).toBe('second run');
  });
});
