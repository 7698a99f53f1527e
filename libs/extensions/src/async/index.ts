import { DeliveryAttempts } from '../mechanisms/callbacks/delivery-attempts';
import { WebhookOutbox } from '../mechanisms/callbacks/webhook-outbox';
import { Acceptances } from '../mechanisms/deferred-work/acceptances';
import { register } from '../registry';
import { asyncSettingsProvider, type AsyncSettings } from './async-settings';
import { AsyncExtension } from './async.extension';
import { OperationEndings } from './operation-endings';
import { OperationHandover } from './operation-handover';
import { OperationKeeper } from './operation-keeper';
import { OperationStore } from './operation-store';
import { OperationWorker } from './operation-worker';
import { OperationFunctions } from './operation.functions';
import { WorkerRoster } from './worker-roster';

export type { CallbackSettings } from '../mechanisms/callbacks/callback-settings';
export { AsyncOperation } from './async-operation.decorator';
export type { AsyncOperationOptions } from './async-operation.decorator';
export type { AsyncSettings } from './async-settings';

declare module '../registry' {
  interface ExtensionSettings {
    async?: AsyncSettings | boolean;
  }
}

register(
  Acceptances,
  asyncSettingsProvider,
  AsyncExtension,
  DeliveryAttempts,
  OperationEndings,
  OperationFunctions,
  OperationHandover,
  OperationKeeper,
  OperationStore,
  OperationWorker,
  WebhookOutbox,
  WorkerRoster,
);
