import { Inject, Injectable } from '@nestjs/common';
import { ForrstBackend, ForrstRuntime } from '../../../core/src';
import { PROTOCOL } from '../../../protocol/src';
import { Callbacks, type Callback } from '../mechanisms/callbacks/callbacks';
import { WorkRunner } from '../mechanisms/deferred-work/work-runner';
import type { Change } from '../mechanisms/deferred-work/work-store';
import { ASYNC_SETTINGS, type ResolvedAsyncSettings } from './async-settings';
import { outcomeOf, type Operation } from './operation';
import { OperationStore } from './operation-store';

/** The ways in which an operation ends. */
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
  async cancel(found: Operation): Promise<Change<Operation>> {
    const { id } = found;
    const endedAt = await this.backend.now();
    const done = await this.store.safeguard(found, endedAt);
    const change = await this.store.change(id, () => ({ status: 'cancelled', endedAt }));
    const { changed, work: operation } = change;
    if (changed && operation && operation.node === undefined)
      void this.persist(`Wrapping up ${id}`, () => this.wrapUp(operation, true).then(done));
    else void done();
    return change;
  }

  protected callbackOf(operation: Operation): Pick<Callback, 'url' | 'body'> | undefined {
    const { id, callbackUrl: url, requestId, status } = operation;
    const callback = { operation_id: id, original_request_id: requestId, status, ...outcomeOf(operation) };
    return url === undefined ? undefined : { url, body: { protocol: PROTOCOL, callback } };
  }
}
