import type { Provider } from '@nestjs/common';
import { asyncSettingsProvider } from './async-settings';
import { AsyncExtension } from './async.extension';
import { OperationEndings } from './operation-endings';
import { OperationStore } from './operation-store';
import { OperationWorker } from './operation-worker';
import { OperationFunctions } from './operation.functions';
import { WorkerRoster } from './worker-roster';

export const asyncProviders: Provider[] = [
  asyncSettingsProvider,
  AsyncExtension,
  OperationEndings,
  OperationFunctions,
  OperationStore,
  OperationWorker,
  WorkerRoster,
];
