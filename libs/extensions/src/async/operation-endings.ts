import { Inject, Injectable } from '@nestjs/common';
import { ForrstBackend, ForrstRuntime, type DeferredCall } from '../../../core/src';
import { PROTOCOL } from '../../../protocol/src';
import { Callbacks, type Callback } from '../mechanisms/callbacks/callbacks';
import { DeliveryAttempts } from '../mechanisms/callbacks/delivery-attempts';
import { registrationOf, WebhookOutbox } from '../mechanisms/callbacks/webhook-outbox';
import { WorkRunner } from '../mechanisms/deferred-work/work-runner';
import type { Change } from '../mechanisms/deferred-work/work-store';
import { ASYNC_SETTINGS, type ResolvedAsyncSettings } from './async-settings';
import { eventOf, outcomeOf, type Operation } from './operation';
import { OperationStore } from './operation-store';

/** The ways in which an operation ends. */
@Injectable()
export class OperationEndings extends WorkRunner<Operation> {
  constructor(
    private readonly store: OperationStore,
    readonly webhooks: WebhookOutbox,
    backend: ForrstBackend,
    runtime: ForrstRuntime,
    attempts: DeliveryAttempts,
    @Inject(ASYNC_SETTINGS) settings: ResolvedAsyncSettings,
  ) {
    super('operation', store, backend, runtime, new Callbacks(backend, 'async', settings.callbacks, attempts));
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

  /** A URL that is given for both gets only the webhook. */
  protected override async announce(operation: Operation, call: DeferredCall): Promise<void> {
    const registration = registrationOf(call);
    const event = registration && eventOf(operation);
    const isAsked = event && registration.events.includes(event.type);
    if (isAsked) await this.webhooks.send(registration, operation.identity, event);
    if (!isAsked || registration.url !== operation.callbackUrl) await super.announce(operation, call);
  }

  protected callbackOf(operation: Operation): Pick<Callback, 'url' | 'body'> | undefined {
    const { id, callbackUrl: url, requestId, status } = operation;
    const callback = { operation_id: id, original_request_id: requestId, status, ...outcomeOf(operation) };
    return url === undefined ? undefined : { url, body: { protocol: PROTOCOL, callback } };
  }
}
