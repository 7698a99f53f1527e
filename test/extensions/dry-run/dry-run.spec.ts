import {
  ClassSerializerInterceptor,
  Injectable,
  Scope,
  UseGuards,
  UseInterceptors,
  type NestInterceptor,
} from '@nestjs/common';
import { Exclude, Type } from 'class-transformer';
import { IsInt, Min, ValidateNested } from 'class-validator';
import {
  Args,
  AsyncOperation,
  Ctx,
  DryRun,
  ForrstContext,
  ForrstError,
  ForrstFunction,
  RateLimit,
  Streamable,
  type DryRunPreview,
} from 'nestjs-forrst';
import { map } from 'rxjs';
import { asUser, CANCEL, ext, HeaderUserGuard, Latch, logs, startApp, useApp, type CallOptions } from '../../support';

class Line {
  @IsInt()
  @Min(1)
  weeks!: number;
}

class Renewal {
  @ValidateNested({ each: true })
  @Type(() => Line)
  lines!: Line[];
}

class Loan {
  @Exclude() note = 'private';
  constructor(readonly weeks: number) {}
}

const reshaping = (reshape: (result: unknown) => unknown): NestInterceptor => ({
  intercept: (_context, next) => next.handle().pipe(map(reshape)),
});
const SMALL = { wouldAffect: [{ type: 'loan', action: 'end', count: 2 }], diff: { loan: { before: 1, after: 2 } } };

let runs: number;
let override: ((ctx: ForrstContext) => unknown) | undefined;

@Injectable({ scope: Scope.REQUEST })
@UseGuards(HeaderUserGuard)
class Loans {
  private readonly id = 5n;

  @DryRun('previewRenewal')
  @AsyncOperation()
  @Streamable()
  @RateLimit({ limit: 1000, window: 60_000 })
  @UseInterceptors(ClassSerializerInterceptor)
  @ForrstFunction('loans.renew', { sideEffects: ['update'] })
  renew(@Args() _renewal: Renewal, @Ctx() _ctx: ForrstContext) {
    return ++runs;
  }

  async previewRenewal({ lines: [line] }: Renewal, ctx: ForrstContext): Promise<DryRunPreview> {
    if (override) return (await override(ctx)) as DryRunPreview;
    return {
      wouldAffect: [{ type: 'loan', action: 'renew', id: this.id }],
      diff: { loan: { before: new Loan(0), after: new Loan(line instanceof Line ? line.weeks : -1) } },
      sideEffects: [{ type: 'email', template: 'renewed' }],
      estimatedDuration: 40,
    };
  }

  @DryRun(() => SMALL)
  @UseInterceptors(reshaping((data) => ({ data })))
  @ForrstFunction('loans.wrapped')
  wrapped() {}

  @DryRun(() => SMALL)
  @UseInterceptors(reshaping(() => 'done'))
  @ForrstFunction('loans.replaced')
  replaced() {}

  @ForrstFunction('loans.end')
  end() {
    runs++;
  }
}

describe('dry run', () => {
  const app = useApp({ providers: [Loans] });
  const VALID = { lines: [{ weeks: 3 }] };
  const preview = (options = {}, args: object = VALID, { extensions = [], ...rest }: CallOptions = {}) =>
    app.call('loans.renew', args, {
      ...rest,
      extensions: [ext('dry-run', { enabled: true, ...options }), ...extensions],
    });

  beforeEach(() => void ([runs, override] = [0, undefined]));

  it('runs the preview on the provider, and never the method', async () => {
    const reply = await preview();

    expect([reply.status, reply.result, reply.error, runs]).toEqual([200, null, undefined, 0]);
    expect(reply.data('dry-run')).toEqual({
      valid: true,
      would_affect: [{ type: 'loan', action: 'renew', id: '5' }],
      estimated_duration: { value: 40, unit: 'millisecond' },
    });
  });

  it('adds the diff and the side effects on request, after pipes and serializer', async () => {
    const report = (await preview({ include_diff: true, include_side_effects: true })).data('dry-run');

    expect(report.diff).toEqual({ loan: { before: { weeks: 0 }, after: { weeks: 3 } } });
    expect(report.side_effects).toEqual([{ type: 'email', template: 'renewed' }]);
  });

  it('reports bad arguments as data, by dotted path', async () => {
    const reply = await preview({}, { lines: [{ weeks: 1 }, { weeks: 0 }] });

    expect([reply.status, reply.result, reply.error]).toEqual([200, null, undefined]);
    expect(reply.data('dry-run')).toEqual({
      valid: false,
      validation_errors: [
        { field: 'lines.1.weeks', code: 'INVALID_ARGUMENTS', message: 'weeks must not be less than 1' },
      ],
    });
  });

  it('reports a broken business rule as data', async () => {
    override = () => Promise.reject(new ForrstError('LOAN_OVERDUE', 'Return it first'));

    expect((await preview()).data('dry-run')).toEqual({
      valid: false,
      validation_errors: [{ code: 'LOAN_OVERDUE', message: 'Return it first' }],
    });
  });

  it.each([
    [new ForrstError('FORBIDDEN', 'Not yours'), 'FORBIDDEN'],
    [new ForrstError('DEPENDENCY_ERROR', 'No catalogue'), 'DEPENDENCY_ERROR'],
    [new ForrstError('SHELF_BUSY', 'Later', { retryable: true }), 'SHELF_BUSY'],
    [new Error('SELECT failed'), 'INTERNAL_ERROR'],
  ])('leaves "%s" an ordinary error', async (error, code) => {
    override = () => Promise.reject(error);
    const reply = await preview();

    expect([reply.code, reply.data('dry-run')]).toEqual([code, undefined]);
  });

  it('obeys guards and counts against the rate limit', async () => {
    expect((await preview({}, VALID, asUser('banned'))).code).toBe('FORBIDDEN');
    expect((await preview({}, VALID, asUser('ann'))).headers.get('ratelimit-remaining')).toBe('999');
  });

  it('names a preview that returns something else', async () => {
    override = () => ({ would_affect: [] });

    expect((await preview()).code).toBe('INTERNAL_ERROR');
    expect(logs[0]?.text).toContain('must return a DryRunPreview');
  });

  it('aborts the signal of a cancelled preview', async () => {
    const started = new Latch<AbortSignal>();
    override = ({ signal }) => (started.open(signal), new Promise((end) => signal.addEventListener('abort', end)));
    const reply = preview({}, VALID, { extensions: [ext('cancellation', { token: 'p' })] });
    const signal = await started.opened;
    await app.call(CANCEL, { token: 'p' });

    expect([(await reply).code, signal.aborted]).toEqual(['CANCELLED', true]);
  });

  it.each([
    ['async', { preferred: true }, undefined],
    ['stream', { accept: true }, { enabled: false }],
  ])('answers directly beside %s', async (name, options, data) => {
    const reply = await preview({}, VALID, { extensions: [ext(name, options)] });

    expect([reply.data('dry-run').valid, reply.data(name), runs]).toEqual([true, data, 0]);
  });

  it('does not use up an idempotency key', async () => {
    const extensions = [ext('idempotency', { key: 'once' })];
    await preview({}, VALID, { extensions });
    await app.call('loans.renew', VALID, { extensions });

    expect(runs).toBe(1);
  });

  it('finds a preview that an interceptor wraps, and holds back the diff of one that it replaces', async () => {
    const extensions = [ext('dry-run', { enabled: true, include_diff: true })];
    const report = async (name: string) => (await app.call(name, {}, { extensions })).data('dry-run');

    expect(await report('loans.wrapped')).toEqual({ valid: true, would_affect: SMALL.wouldAffect, diff: SMALL.diff });
    expect(await report('loans.replaced')).toEqual({ valid: true, would_affect: SMALL.wouldAffect });
  });

  it('runs for real when it is not enabled', async () => {
    const reply = await preview({ enabled: false });

    expect([runs, reply.body.extensions]).toEqual([1, [{ urn: 'urn:forrst:ext:dry-run' }]]);
  });

  it.each([
    ['enabled', undefined],
    ['enabled', 'false'],
    ['include_diff', 1],
    ['include_side_effects', 'yes'],
  ])('points at %s: %j', async (option, value) => {
    const { error } = await preview({ [option]: value });

    expect(error).toMatchObject({ code: 'INVALID_ARGUMENTS', source: { pointer: `/extensions/0/options/${option}` } });
    expect(runs).toBe(0);
  });

  it('is refused without a preview, and where it is switched off', async () => {
    const off = await startApp({ providers: [Loans], options: { extensions: { dryRun: false } } });
    const extensions = [{ ...ext('dry-run', { enabled: true }), required: false }];

    expect((await app.call('loans.end', {}, { extensions })).code).toBe('EXTENSION_NOT_APPLICABLE');
    expect((await off.call('loans.renew', VALID, { extensions })).code).toBe('EXTENSION_NOT_SUPPORTED');
    expect(runs).toBe(0);
  });

  it.each([
    ['absent', 'the name of a method of Faulty'],
    ['end', 'another method than the function itself'],
  ])('refuses to boot with the preview "%s"', async (name, message) => {
    class Faulty {
      @DryRun(name)
      @ForrstFunction('faulty.end')
      end() {}
    }

    await expect(startApp({ providers: [Faulty] })).rejects.toThrow(message);
  });
});
