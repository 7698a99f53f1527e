import fc from 'fast-check';
import { memoryBackend } from 'nestjs-forrst';
import { createHash } from 'node:crypto';
import { asUser, CANCEL, ext, until, type Reply } from '../../support';
import { unreliable } from '../../support/unreliable-backend';
import { boot, cached, keyed, statusOf, TOKEN, work } from './till';

describe('idempotency', () => {
  it('runs 100 duplicates over two nodes once', async () => {
    const store = memoryBackend();
    const nodes = await Promise.all([1, 2].map(() => boot({ backend: unreliable(store).backend })));
    const replies: Reply[] = [];
    for (let n = 0; n < 100; n++) void keyed(nodes[n % 2]!, 'slow').then((reply) => replies.push(reply));
    await until(() => replies.length === 99);
    work.finish('slow');
    const winner = await until(() => replies[99]);

    expect(work.started).toEqual(['slow']);
    expect(replies.filter(({ code }) => code === 'IDEMPOTENCY_PROCESSING')).toHaveLength(99);
    const wait = { value: 1, unit: 'second' };
    expect(replies[0]).toMatchObject({ status: 409, error: { details: { key: 'k', retry_after: wait } } });
    expect(replies[0]?.data('retry').after).toEqual(wait);
    expect(replies[0]?.data('idempotency')).toEqual({
      key: 'k',
      status: 'processing',
      original_request_id: winner.body.id,
    });
    for (const node of nodes) expect((await keyed(node, 'slow')).result).toBe('slow');
    expect(work.started).toEqual(['slow']);
  });

  it('repeats what the first caller saw, whatever the order of the arguments', async () => {
    const app = await boot();
    const first = await keyed(app, 'receipt', { a: 1, b: { c: [1, 2], d: null } }, { id: 'one' });
    const again = await keyed(app, 'receipt', { b: { d: null, c: [1, 2] }, a: 1 }, { id: 'two' });

    expect(first.result).toEqual({ serial: 1, at: expect.any(String) });
    expect([again.body.id, again.result]).toEqual(['two', first.result]);
    const { expires_at, cached_at } = again.data('idempotency');
    const common = { key: 'k', original_request_id: 'one', expires_at };
    expect(first.data('idempotency')).toEqual({ ...common, status: 'processed' });
    expect(again.data('idempotency')).toEqual({ ...common, status: 'cached', cached_at });
    expect(Date.parse(expires_at) - Date.parse(cached_at)).toBe(86_400_000);
  });

  it('refuses other arguments, while the first call runs and after it', async () => {
    const app = await boot();
    const first = keyed(app, 'slow', { b: [1, 2], a: 'é' }, { id: 'one' });
    await work.hasStarted('slow');
    const during = await keyed(app, 'slow', { b: [2, 1], a: 'é' });
    work.finish('slow');
    await first;

    const hash = createHash('sha256').update('{"a":"é","b":[1,2]}').digest('hex');
    for (const reply of [during, await keyed(app, 'slow')]) {
      expect([reply.status, reply.code]).toEqual([409, 'IDEMPOTENCY_CONFLICT']);
      expect(reply.error.details).toEqual({ key: 'k', original_arguments_hash: `sha256:${hash}` });
      expect(reply.data('idempotency')).toEqual({ key: 'k', status: 'conflict', original_request_id: 'one' });
    }
  });

  it('keeps keys apart by owner, function and version, and runs the guards before a hit', async () => {
    const app = await boot({ identify: ({ headers }) => String(headers['x-user']).replace('banned', 'ann') });
    const replies = [
      await keyed(app, 'receipt', {}, asUser('ann')),
      await keyed(app, 'receipt', {}, asUser('bob')),
      await keyed(app, 'receipt', {}, { ...asUser('ann'), version: '1.0.0' }),
      await keyed(app, 'strict', {}, asUser('ann')),
      await keyed(app, 'receipt', undefined, { ...asUser('ann'), version: '2.0.0' }),
    ];

    expect(replies.map(statusOf)).toEqual(['processed', 'processed', 'processed', 'processed', 'cached']);
    expect((await keyed(app, 'receipt', {}, asUser('banned'))).code).toBe('FORBIDDEN');
  });

  it("keeps the function's final error, with its status", async () => {
    const app = await boot();
    const first = await keyed(app, 'fail', { retryable: false });
    const again = await keyed(app, 'fail', { retryable: false });

    expect([again.status, again.body.errors, statusOf(again)]).toEqual([402, first.body.errors, 'cached']);
    expect(work.started).toEqual(['fail']);
  });

  it('frees the key after a retryable error, and after a refusal before the method', async () => {
    const app = await boot();
    await keyed(app, 'fail', { retryable: true });

    expect((await keyed(app, 'fail', { retryable: true })).error.details).toEqual({ run: 2 });
    expect((await keyed(app, 'odd', { size: 'big' })).code).toBe('INVALID_ARGUMENTS');
    expect((await keyed(app, 'odd', { size: 2 })).result).toBe('xx');
  });

  it.each([
    ['cannot be written as JSON', -1, {}],
    ['passes the response limit', 5000, { limits: { maxResponseBytes: 4096 } }],
    ['does not fit the backend', 5000, { backend: memoryBackend({ maxBytes: 4096 }) }],
  ])('does not run again when the result %s', async (_case, size, options) => {
    const app = await boot(options);
    await keyed(app, 'odd', { size });

    const again = await cached(() => keyed(app, 'odd', { size }));

    expect([again.code, again.data('retry'), work.started]).toEqual(['INTERNAL_ERROR', undefined, ['odd']]);
  });

  it('gives the first result to a retry after a dropped connection', async () => {
    const app = await boot();
    const hangUp = new AbortController();
    const first = keyed(app, 'slow', {}, { signal: hangUp.signal });
    await work.hasStarted('slow');
    hangUp.abort();
    await expect(first).rejects.toThrow();

    expect((await keyed(app, 'slow')).code).toBe('IDEMPOTENCY_PROCESSING');
    work.finish('slow');
    expect([(await cached(() => keyed(app, 'slow'))).result, work.started]).toEqual(['slow', ['slow']]);
  });

  it('holds the key of a cancelled call until its work ends, and keeps that result', async () => {
    const app = await boot();
    const first = keyed(app, 'slow', {}, TOKEN);
    await work.hasStarted('slow');
    await app.call(CANCEL, { token: 't' });

    expect([(await first).code, (await keyed(app, 'slow')).code]).toEqual(['CANCELLED', 'IDEMPOTENCY_PROCESSING']);
    work.finish('slow');
    expect([(await cached(() => keyed(app, 'slow'))).result, work.started]).toEqual(['slow', ['slow']]);
  });

  it('frees the key of work that a cancel has torn down', async () => {
    const app = await boot();
    for (const runs of [1, 2]) {
      const call = keyed(app, 'hang', {}, TOKEN);
      await until(() => work.started.length === runs);
      await app.call(CANCEL, { token: 't' });
      expect((await call).code).toBe('CANCELLED');
    }
  });

  it('frees the key of a call that is stopped while it claims it', async () => {
    const link = unreliable(memoryBackend());
    const app = await boot({ backend: link.backend });
    link.beforeAnswer = (operation) => operation === 'idempotency-keys.swap' && app.call(CANCEL, { token: 't' });
    expect((await keyed(app, 'receipt', {}, TOKEN)).code).toBe('CANCELLED');
    link.beforeAnswer = () => undefined;

    expect(await until(async () => (await keyed(app, 'receipt')).result)).toMatchObject({ serial: 1 });
  });

  it('cuts the ttl to the maximum, and then forgets the key', async () => {
    const app = await boot({ extensions: { idempotency: { maxTtl: 50 } } });
    const extensions = [ext('idempotency', { key: 'k', ttl: { value: 9, unit: 'day' } })];

    await until(async () => (await app.call('till.receipt', {}, { extensions })).result.serial === 2);
  });

  it('requires a key where the function says so, and does not boot if none can be given', async () => {
    const { code, error } = await (await boot()).call('till.strict');

    expect([code, error.source.pointer]).toEqual(['INVALID_ARGUMENTS', '/extensions']);
    const backend = memoryBackend();
    const close = jest.spyOn(backend, 'close');
    await expect(boot({ backend, extensions: { idempotency: false } })).rejects.toThrow(
      /Till\.strict has @RequireIdempotencyKey/,
    );
    expect(close).toHaveBeenCalledTimes(1);
  });

  it('refuses a key on a streamed call', async () => {
    const { code } = await keyed(await boot(), 'feed', {}, { extensions: [ext('stream', { accept: true })] });

    expect([code, work.started]).toEqual(['EXTENSION_NOT_APPLICABLE', []]);
  });

  it('answers any options with a result or a pointer', async () => {
    const app = await boot();
    const call = (options: object) => app.call('till.strict', {}, { extensions: [ext('idempotency', options)] });
    const any = fc.jsonValue({ maxDepth: 1 });
    const duration = fc.record({ value: fc.oneof(fc.maxSafeInteger(), any), unit: fc.constantFrom('day', 'week') });
    const options = fc.record({ key: fc.oneof(fc.string(), any), ttl: fc.oneof(duration, any) }, { requiredKeys: [] });

    const { body } = await call({ key: 'k'.repeat(256), ttl: { value: 0, unit: 'week' } });
    expect(body.errors.map(({ source }: any) => source.pointer)).toEqual(
      ['key', 'ttl/value', 'ttl/unit'].map((path) => `/extensions/0/options/${path}`),
    );
    await fc.assert(
      fc.asyncProperty(options, async (given) => {
        const { result, code } = await call(given);
        expect(result ?? code).toMatch(/^(done|INVALID_ARGUMENTS)$/);
      }),
      { seed: 5, numRuns: 60 },
    );
  });
});
