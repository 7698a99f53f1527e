import { Inject, type CallHandler } from '@nestjs/common';
import { EMPTY, of, type Observable } from 'rxjs';
import {
  ForrstBackend,
  ForrstExtension,
  ForrstRuntime,
  type Applicability,
  type ExtensionCall,
  type ExtensionCapabilities,
  type ForrstInterceptor,
  type FunctionDefinition,
  type JobWorker,
} from '../../../core/src';
import { waitDuration } from '../../../protocol/src';
import { messageOf, spacedWarnings } from '../../../support/src/log';
import { timestamp } from '../../../support/src/timestamp';
import { deferCall } from '../mechanisms/deferred-work/acceptances';
import { askedBy, newWorkId } from '../mechanisms/deferred-work/work-record';
import { Closed, Patience } from '../mechanisms/facts/call-facts';
import { specificationOf } from '../mechanisms/settings/specification';
import { Journal } from './journal';
import type { Replay } from './replay';
import { ReplayEndings } from './replay-endings';
import { ReplayLine } from './replay-line';
import { rankOf, REPLAY, replayOptions, type ReplayOptions } from './replay-options';
import { ReplayRunner } from './replay-runner';
import { REPLAY_SETTINGS, type ResolvedReplaySettings } from './replay-settings';
import { ReplayFunctions } from './replay.functions';
import { REPLAYABLE_METADATA } from './replayable.decorator';

/** Shortest time, in milliseconds, between two warnings that calls are not journalled. */
const WARNING_INTERVAL = 10_000;

type Call = ExtensionCall<ReplayOptions>;

@ForrstExtension({
  urn: REPLAY,
  documentation: specificationOf('replay'),
  options: replayOptions,
  stage: 'replay',
  functions: [ReplayFunctions],
})
export class ReplayExtension implements ForrstInterceptor<ReplayOptions> {
  private isUsed = false;
  private expiryWorker: JobWorker | undefined;
  private readonly warnSparingly = spacedWarnings(WARNING_INTERVAL);

  constructor(
    private readonly journal: Journal,
    private readonly endings: ReplayEndings,
    private readonly runner: ReplayRunner,
    private readonly line: ReplayLine,
    private readonly backend: ForrstBackend,
    private readonly runtime: ForrstRuntime,
    @Inject(REPLAY_SETTINGS) private readonly settings: ResolvedReplaySettings,
  ) {}

  appliesTo(fn: FunctionDefinition): Applicability {
    if (!fn.metadata(REPLAYABLE_METADATA)) return 'never';
    this.isUsed = true;
    return 'when-declared';
  }

  start(): void {
    if (!this.isUsed) return;
    this.line.start();
    this.journal.reminders.start(this.settings.lease / 3, (id) => this.journal.reconcile(id));
    this.endings.callbacks.start();
    this.expiryWorker = this.journal.expiries.work(({ payload }) => this.endings.expire(payload), { concurrency: 8 });
  }

  async stop(): Promise<void> {
    await Promise.all([this.runner.stop(), this.line.stop(), this.expiryWorker?.close(), this.journal.stop()]);
    await this.endings.failWhatIsLost();
    await this.endings.callbacks.stop();
  }

  announce(call: Call): void {
    if (call.options.enabled !== false) call.provide(Patience, { by: REPLAY });
  }

  async intercept(call: Call, next: CallHandler<unknown>): Promise<Observable<unknown>> {
    if (call.options.enabled === false) return next.handle();
    const { callback } = call.options;
    // Also outside maintenance, so that a caller learns of a bad URL before it depends on it.
    if (callback) await this.endings.callbacks.check(callback.url, call.ctx.identity, call.pointer('callback', 'url'));
    const refusal = call.ctx.get(Closed);
    if (refusal) return this.accept(call, refusal);
    call.onReply(({ error }) => {
      if (!error || call.started) call.setData({ status: 'processed', replay_id: newWorkId('rpl', Date.now()) });
    });
    return next.handle();
  }

  capabilities(): ExtensionCapabilities {
    const { ttl, maxTtl } = this.settings;
    return { entry: { default_ttl: waitDuration(Math.min(ttl, maxTtl)), max_ttl: waitDuration(maxTtl) } };
  }

  private async accept(call: Call, { error }: Closed): Promise<Observable<unknown>> {
    const { ctx, options } = call;
    const notJournalled = (why: unknown): never => {
      this.warn(why);
      throw error;
    };
    const deferred = await deferCall(call, this.settings);
    const { url, headers } = options.callback ?? {};
    const sealedHeaders = headers ? await this.endings.callbacks.seal(headers, ctx.identity) : undefined;
    const queuedAt = await this.backend.now().catch(notJournalled);
    const replay: Replay = {
      id: newWorkId('rpl', queuedAt),
      ...askedBy(call, this.runtime),
      status: 'queued',
      reason: error.code,
      rank: rankOf(call),
      queuedAt,
      expiresAt: queuedAt + Math.min(options.ttl ?? this.settings.ttl, this.settings.maxTtl),
      callback: url === undefined ? undefined : { url, sealedHeaders },
      attempts: 0,
    };
    // A caller who was told "cancelled" must not find that the work runs all the same.
    if (!call.commit()) return EMPTY;
    const position = await this.journal.add(replay, deferred).catch(notJournalled);
    if (position === undefined)
      notJournalled(new Error('The journal has reached "maxQueued", or this caller "maxPerOwner"'));

    const hold = this.runner.holdOf(replay);
    // The maintenance has ended in the meantime, and the line may have been walked without this call.
    if (!hold) this.line.wake();
    call.setStatus(202);
    call.setMeta('accepted', true);
    call.setData({
      status: 'queued',
      replay_id: replay.id,
      reason: replay.reason,
      queued_at: timestamp(queuedAt),
      expires_at: timestamp(replay.expiresAt),
      position,
      estimated_replay: hold?.wait() ?? waitDuration(0),
    });
    return of(null);
  }

  private warn(why: unknown): void {
    this.warnSparingly(`A replayable call is refused instead of journalled: ${messageOf(why)}`);
  }
}
