import { Injectable } from '@nestjs/common';
import { Args, ForrstError, ForrstFunction, Streamable, type ForrstErrorOptions } from 'nestjs-forrst';
import { NEVER } from 'rxjs';
import { ext, startApp, useApp } from '../../support';

type Failure = ForrstErrorOptions & { code: string };

@Injectable()
class Failing {
  @ForrstFunction('things.fail')
  fail(@Args('errors') errors: Failure[]) {
    if (errors.length === 0) return 'fine';
    throw ForrstError.all(errors.map(({ code, ...options }) => new ForrstError(code, 'No', options)));
  }

  @ForrstFunction('things.hang')
  hang() {
    return NEVER;
  }

  @Streamable()
  @ForrstFunction('things.stream')
  async *stream() {
    yield 1;
    throw new ForrstError('DEPENDENCY_ERROR', 'No');
  }
}

const seconds = (value?: number) => value && { value, unit: 'second' };
const guidance = (strategy: string, after: number | undefined, max_attempts: number) => ({
  allowed: true,
  strategy,
  after: seconds(after),
  max_attempts,
});

describe('retry guidance', () => {
  const app = useApp({ providers: [Failing] });
  const fail = (errors: Failure[], extensions?: object[]) => app.call('things.fail', { errors }, { extensions });

  it.each([
    ['RATE_LIMITED', 'fixed', 60, 3],
    ['UNAVAILABLE', 'exponential', 1, 5],
    ['DEADLINE_EXCEEDED', 'immediate', undefined, 1],
    ['INTERNAL_ERROR', 'exponential', 1, 3],
    ['DEPENDENCY_ERROR', 'exponential', 2, 3],
    ['IDEMPOTENCY_PROCESSING', 'fixed', 1, 3],
    ['SERVER_MAINTENANCE', 'fixed', 60, 1],
    ['FUNCTION_MAINTENANCE', 'fixed', 60, 1],
    ['FUNCTION_DISABLED', 'fixed', 30, 2],
    ['LOCK_ACQUISITION_FAILED', 'exponential', 1, 3],
    ['LOCK_TIMEOUT', 'exponential', 1, 3],
  ])('comes unasked with %s', async (code, strategy, after, attempts) => {
    const reply = await fail([{ code }]);

    expect(reply.body.extensions).toEqual([{ urn: 'urn:forrst:ext:retry', data: guidance(strategy, after, attempts) }]);
    expect(reply.headers.get('retry-after')).toBe(after ? String(after) : null);
  });

  it('is absent from a success and from a final error', async () => {
    expect((await fail([])).body.extensions).toBeUndefined();
    expect((await fail([{ code: 'NOT_FOUND' }])).body.extensions).toBeUndefined();
    expect((await fail([{ code: 'UNAVAILABLE', retryable: false }])).body.extensions).toBeUndefined();
  });

  it('says no to a caller who asks, whatever its options', async () => {
    const reply = await fail([{ code: 'NOT_FOUND' }], [ext('retry', { max_attempts: 'many' })]);

    expect([reply.code, reply.data('retry')]).toEqual(['NOT_FOUND', { allowed: false }]);
  });

  it.each([
    ['RATE_LIMITED', { value: 7, unit: 'second' }, guidance('fixed', 7, 3)],
    ['UNAVAILABLE', { value: 2, unit: 'minute' }, guidance('exponential', 120, 5)],
    ['DEADLINE_EXCEEDED', { value: 1200, unit: 'millisecond' }, guidance('fixed', 2, 1)],
    ['RATE_LIMITED', 'soon', guidance('fixed', 60, 3)],
  ])('follows the timing of %s with retry_after %j', async (code, retry_after, expected) => {
    const reply = await fail([{ code, details: { retry_after } }]);

    expect(reply.data('retry')).toEqual(expected);
    expect(reply.headers.get('retry-after')).toBe(String(reply.data('retry').after.value));
  });

  it('takes the longest wait of several errors, if all are retryable', async () => {
    const both = await fail([{ code: 'UNAVAILABLE' }, { code: 'FUNCTION_DISABLED' }]);
    const mixed = await fail([{ code: 'UNAVAILABLE' }, { code: 'NOT_FOUND' }]);

    expect([both.data('retry'), mixed.data('retry')]).toEqual([guidance('fixed', 30, 2), undefined]);
  });

  it("covers an application's own code once that is retryable", async () => {
    expect((await fail([{ code: 'BANK_CLOSED', retryable: true }])).data('retry')).toEqual(guidance('fixed', 1, 3));
  });

  it('allows a retry after a relative deadline, but not after a fixed time', async () => {
    const until = (options: object) =>
      app.call('things.hang', {}, { extensions: [ext('deadline', options), ext('retry')] });

    expect((await until({ value: 5, unit: 'millisecond' })).data('retry').allowed).toBe(true);
    expect((await until({ value: '2001-01-01T00:00:00Z', unit: 'iso8601' })).data('retry')).toEqual({ allowed: false });
  });

  it('travels in the last event of a stream', async () => {
    const events = await (await app.stream('things.stream')).rest();

    expect(events.at(-1)?.data.extensions).toContainEqual({
      urn: 'urn:forrst:ext:retry',
      data: guidance('exponential', 2, 3),
    });
  });

  it('is settable per code', async () => {
    const codes = {
      UNAVAILABLE: { after: 4000 },
      DEADLINE_EXCEEDED: { strategy: 'exponential', maxAttempts: 2 },
      DEPENDENCY_ERROR: { strategy: 'immediate' },
      INTERNAL_ERROR: false,
    } as const;
    const own = await startApp({ providers: [Failing], options: { extensions: { retry: { codes } } } });

    const replies = await Promise.all(
      Object.keys(codes).map((code) => own.call('things.fail', { errors: [{ code }] })),
    );

    expect(replies.map((reply) => [reply.data('retry'), reply.headers.get('retry-after')])).toEqual([
      [guidance('exponential', 4, 5), '4'],
      [guidance('exponential', 1, 2), '1'],
      [guidance('immediate', undefined, 3), null],
      [{ allowed: false }, null],
    ]);
  });

  it.each([
    [{ unavailable: {} }, /codes\.unavailable.*expected an error code/],
    [{ UNAVAILABLE: { strategy: 'immediate', after: 5 } }, /codes\.UNAVAILABLE.*takes no "after"/],
  ] as const)('does not boot with the codes %j', async (codes, message) => {
    await expect(startApp({ options: { extensions: { retry: { codes } } } })).rejects.toThrow(message);
  });
});
