import { Inject, Injectable } from '@nestjs/common';
import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { ForrstBackend, ForrstRuntime } from '../../../core/src';
import { PROTOCOL, type ForrstError } from '../../../protocol/src';
import { Callbacks } from '../callbacks/callbacks';
import { warnOfFailure } from '../shared/log';
import { ASYNC_SETTINGS, type ResolvedAsyncSettings } from './async-settings';
import { isFinal, outcomeOf, type Operation } from './operation';
import { OperationStore, type Change } from './operation-store';

const FIRST_RETRY_DELAY = 100;
const LONGEST_RETRY_DELAY = 2000;

/** The ways in which an operation ends, and what must follow each. */
@Injectable()
export class OperationEndings {
  readonly callbacks: Callbacks;
  private readonly stopping = new AbortController();

  constructor(
    private readonly store: OperationStore,
    private readonly backend: ForrstBackend,
    private readonly runtime: ForrstRuntime,
    @Inject(ASYNC_SETTINGS) settings: ResolvedAsyncSettings,
  ) {
    this.callbacks = new Callbacks(backend, 'async', settings.callbacks);
    setMaxListeners(0, this.stopping.signal);
  }

  /** From now on, a step that fails is not tried again. */
  stopRetrying(): void {
    this.stopping.abort();
  }

  /** Repeats a step that must not be lost to an outage of the backend. False if the node shuts down first. */
  async persist(what: string, step: () => Promise<unknown>): Promise<boolean> {
    for (let delay = FIRST_RETRY_DELAY; ; delay = Math.min(delay * 2, LONGEST_RETRY_DELAY)) {
      try {
        await step();
        return true;
      } catch (error) {
        if (delay === FIRST_RETRY_DELAY) warnOfFailure(what)(error);
      }
      if (this.stopping.signal.aborted) return false;
      await sleep(delay, undefined, { signal: this.stopping.signal }).catch(() => undefined);
    }
  }

  /** A running operation's own node wraps it up, once it hears of this. */
  async cancel(id: string): Promise<Change> {
    const endedAt = await this.backend.now();
    const change = await this.store.change(id, () => ({ status: 'cancelled', endedAt }));
    const { changed, operation } = change;
    if (changed && operation && operation.node === undefined) {
      void this.persist(`Wrapping up ${id}`, () => this.wrapUp(operation, true));
    }
    return change;
  }

  /** `node` has died or is shutting down: queues the operation again if its function allows that, else fails it. */
  async interrupt(id: string, node: string, reason: ForrstError, { holdsNothing = false } = {}): Promise<void> {
    const endedAt = await this.backend.now();
    const { operation } = await this.store.change(id, (current) => {
      if (current.node !== node) return undefined;
      if (current.runsLeft <= 1) return { status: 'failed', errors: reason.errors, endedAt };
      return {
        status: 'pending',
        runsLeft: current.runsLeft - 1,
        node: undefined,
        startedAt: undefined,
        progress: undefined,
      };
    });
    if (operation?.status === 'pending' && !(await this.store.enqueue(operation))) throw new Error('The queue is full');
    if (operation && isFinal(operation) && operation.node === node) await this.wrapUp(operation, !holdsNothing);
  }

  /** Safe to repeat, though the callback may then be sent twice. `discard`: no run has released what it carried. */
  async wrapUp(operation: Operation, discard: boolean): Promise<void> {
    const { id, callbackUrl, identity, requestId, status } = operation;
    const call = await this.store.callOf(id);
    if (!call) return;
    if (discard) await this.runtime.discard(call);
    if (callbackUrl !== undefined) {
      const callback = { operation_id: id, original_request_id: requestId, status, ...outcomeOf(operation) };
      await this.callbacks.send({ id, url: callbackUrl, identity, body: { protocol: PROTOCOL, callback } });
    }
    await this.store.archive(operation);
  }
}
