import { Inject, Injectable, Optional } from '@nestjs/common';
import {
  ForrstBackend,
  ForrstConfig,
  ForrstRuntime,
  type DeferredCall,
  type FunctionDefinition,
  type JobWorker,
} from '../../../core/src';
import { ForrstError } from '../../../protocol/src';
import { Shares } from '../../../support/src/fair-share';
import { warnOfFailure } from '../../../support/src/log';
import { repeat } from '../../../support/src/repeat';
import { Downtime } from '../mechanisms/deferred-work/downtime';
import { findFunction, isFinal } from '../mechanisms/deferred-work/work-record';
import { ASYNC_SETTINGS, type ResolvedAsyncSettings } from './async-settings';
import type { Operation } from './operation';
import { OperationEndings } from './operation-endings';
import { OperationHandover } from './operation-handover';
import { OperationKeeper } from './operation-keeper';
import { OperationStore } from './operation-store';
import { RunningOperation } from './running-operation';
import { Slots } from './slots';
import { WorkerRoster } from './worker-roster';
import type { Workplace } from './workplace';

/** Takes operations from the queue and runs them on this node. */
@Injectable()
export class OperationWorker {
  private readonly running = new Map<string, RunningOperation>();
  private readonly unrecorded = new Set<Promise<unknown>>();
  private readonly workplace: Workplace;
  private readonly stops: (() => Promise<void>)[] = [];
  private worker: JobWorker | undefined;
  private workerClosed: Promise<void> | undefined;

  constructor(
    private readonly store: OperationStore,
    private readonly endings: OperationEndings,
    keeper: OperationKeeper,
    private readonly handover: OperationHandover,
    private readonly roster: WorkerRoster,
    private readonly runtime: ForrstRuntime,
    private readonly backend: ForrstBackend,
    config: ForrstConfig,
    @Inject(ASYNC_SETTINGS) private readonly settings: ResolvedAsyncSettings,
    @Optional() private readonly downtime: Downtime = new Downtime(),
  ) {
    this.workplace = {
      node: config.instanceId,
      store,
      endings,
      keeper,
      runtime,
      backend,
      settings,
      maxPromptBytes: config.limits.maxResponseBytes,
      slots: new Slots(settings.concurrency),
      suspensions: new Shares(settings.maxSuspended),
    };
  }

  async start(): Promise<void> {
    const { concurrency, lease } = this.settings;
    this.stops.push(repeat('Looking for operations of dead nodes', lease / 3, () => this.roster.sweep()));
    if (concurrency === 0) return this.handover.start(undefined);
    this.stops.push(
      repeat("Renewing this node's lease", lease / 3, () => this.roster.renew()),
      repeat('Checking on running operations', lease / 3, () =>
        Promise.all([...this.running.keys()].map((id) => this.refresh(id))),
      ),
    );
    this.worker = this.store.queue.work(({ payload }) => this.take(payload), { concurrency });
    this.runtime.closing.addEventListener('abort', () => this.beginClosing(), { once: true });
    await this.handover.start(async (id, fn) => this.begin(id, fn, await this.store.callOf(id)));
  }

  /** The calls have been drained by now; work that would not stop is not waited for again. */
  async stop(): Promise<void> {
    this.endings.stopRetrying();
    for (const operation of this.running.values()) operation.stopWaitingForSteps();
    await this.handover.stop();
    await Promise.all(this.unrecorded);
    for (const operation of this.running.values()) operation.yieldSlot();
    await this.workerClosed;
    await Promise.all(this.stops.splice(0).map((stop) => stop()));
  }

  /** Lets a change that was made on this node take effect before it is answered. */
  notify(operation: Operation): void {
    this.running.get(operation.id)?.follow(operation);
  }

  private beginClosing(): void {
    this.workerClosed = this.worker?.close().catch(warnOfFailure('Closing the queue of operations'));
    this.workplace.slots.open();
    for (const operation of this.running.values())
      operation.stopIfSuspended(this.runtime.closing.reason as ForrstError);
  }

  /** Rejecting hands the job back to the queue. */
  private async take(id: string): Promise<void> {
    const call = await this.store.callOf(id);
    const fn = call && findFunction(this.runtime, call.function, call.version);
    if (fn) await (await this.begin(id, fn, call))?.yielded;
    else if (call) await this.handover.leaveToOthers(id);
  }

  /** Holds none during a maintenance: an operation that is resumed needs one, and the drain waits for that. */
  private async slotFor(fn: FunctionDefinition): Promise<() => void> {
    const { closing } = this.runtime;
    for (;;) {
      await this.downtime.outwait(fn, closing);
      const releaseSlot = await this.workplace.slots.take();
      if (closing.aborted || !this.downtime.halts(fn)) return releaseSlot;
      releaseSlot();
    }
  }

  /** Undefined if the operation is not waiting any more. */
  private async begin(
    id: string,
    fn: FunctionDefinition,
    call: DeferredCall | undefined,
  ): Promise<RunningOperation | undefined> {
    if (!call) return undefined;
    const releaseSlot = await this.slotFor(fn);
    let unsubscribe: (() => void) | undefined;
    let running: RunningOperation | undefined;
    try {
      let latest: Operation | undefined;
      const follow = (operation: Operation): void => this.notify((latest = operation));
      unsubscribe = await this.store.subscribe(
        id,
        follow,
        () => void this.refresh(id).catch(warnOfFailure(`Checking on ${id}`)),
      );
      const { operation, now = 0 } = (await this.claim(id)) ?? {};
      if (!operation) return undefined;
      running = new RunningOperation(operation, this.workplace, releaseSlot);
      const wasCancelled = latest !== undefined && isFinal(latest);
      const recorded = wasCancelled ? running.forgo(latest as Operation) : running.execute(call, now);
      this.track(id, running, unsubscribe, recorded);
      // If this is lost, it is made up for when the operation ends.
      void this.store.taken(operation).catch(() => undefined);
      return running;
    } finally {
      if (!running) {
        releaseSlot();
        unsubscribe?.();
      }
    }
  }

  /** Undefined if the operation is not waiting any more. It is on the roster first, so that a crash cannot hide it. */
  private async claim(id: string): Promise<{ operation: Operation | undefined; now: number } | undefined> {
    const { node } = this.workplace;
    const found = await this.store.get(id);
    // "Processing" under this node's name, but not running here: an earlier claim landed although it seemed to fail.
    const isWaiting = (current: Operation): boolean =>
      current.status === 'pending' || (current.node === node && !this.running.has(id));
    if (!found || isFinal(found) || !isWaiting(found)) return undefined;
    await this.roster.enter(id, this.store.retentionOf(found));
    const now = await this.backend.now();
    this.runtime.closing.throwIfAborted();
    const { changed, work: operation } = await this.store.change(id, (current) =>
      isWaiting(current) ? { status: 'processing', node, startedAt: current.startedAt ?? now } : undefined,
    );
    if (changed && this.runtime.closing.aborted) {
      await this.store.change(id, () => ({ status: 'pending', node: undefined, startedAt: found.startedAt }));
      this.runtime.closing.throwIfAborted();
    }
    if (changed) return { operation, now };
    if (!this.running.has(id)) await this.roster.leave(id);
    return undefined;
  }

  private track(id: string, running: RunningOperation, unsubscribe: () => void, recorded: Promise<boolean>): void {
    this.running.set(id, running);
    const done = recorded
      .then(async (isStored) => {
        unsubscribe();
        // Otherwise it stays on the roster, for another node to deal with when this one is gone.
        if (isStored && this.running.get(id) === running) await this.roster.leave(id);
      })
      .catch(warnOfFailure(`Finishing ${id}`))
      .finally(() => this.unrecorded.delete(done));
    this.unrecorded.add(done);
    void Promise.all([done, running.yielded]).then(() => this.running.get(id) === running && this.running.delete(id));
  }

  private async refresh(id: string): Promise<void> {
    const running = this.running.get(id);
    if (!running) return;
    const stored = await this.store.get(id);
    running.follow(stored);
    // A node that had stalled may have been struck off, and a later crash would then go unnoticed.
    if (stored && !isFinal(stored) && !running.hasOutcome) await this.roster.list(id, this.store.retentionOf(stored));
  }
}
