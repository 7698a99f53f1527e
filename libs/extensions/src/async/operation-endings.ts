import { Inject, Injectable } from '@nestjs/common';
import { ForrstBackend, ForrstRuntime } from '../../../core/src';
import { PROTOCOL, type ForrstError } from '../../../protocol/src';
import { Callbacks, type Callback } from '../mechanisms/callbacks/callbacks';
import { isFinal } from '../mechanisms/deferred-work/work-record';
import { WorkRunner } from '../mechanisms/deferred-work/work-runner';
import type { Change } from '../mechanisms/deferred-work/work-store';
import { ASYNC_SETTINGS, type ResolvedAsyncSettings } from './async-settings';
import { outcomeOf, type Operation } from './operation';
import { OperationStore } from './operation-store';

/** The ways in which an operation ends without an outcome of its own. */
@Injectable()
export class OperationEndings extends WorkRunner<Operation> {
  constructor(
    private readonly store: OperationStore,
    backend: ForrstBackend,
    runtime: ForrstRuntime,
    @Inject(ASYNC_SETTINGS) settings: ResolvedAsyncSettings,
  ) {
    super('operation', store, backend, runtime, new Callbacks(backend, 'async', settings.callbacks));
  }

  /** A running operation's own node wraps it up, once it hears of this. */
  async cancel(id: string): Promise<Change<Operation>> {
    const endedAt = await this.backend.now();
    const change = await this.store.change(id, () => ({ status: 'cancelled', endedAt }));
    const { changed, work: operation } = change;
    if (changed && operation && operation.node === undefined) {
      void this.persist(`Wrapping up ${id}`, () => this.wrapUp(operation, true));
    }
    return change;
  }

  /** `node` has died or is shutting down: queues the operation again if its function allows that, else fails it. */
  async interrupt(id: string, node: string, reason: ForrstError, { holdsNothing = false } = {}): Promise<void> {
    const endedAt = await this.backend.now();
    const { work: operation } = await this.store.change(id, (current) => {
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

  protected callbackOf(operation: Operation): Pick<Callback, 'url' | 'body'> | undefined {
    const { id, callbackUrl: url, requestId, status } = operation;
    const callback = { operation_id: id, original_request_id: requestId, status, ...outcomeOf(operation) };
    return url === undefined ? undefined : { url, body: { protocol: PROTOCOL, callback } };
  }
}
