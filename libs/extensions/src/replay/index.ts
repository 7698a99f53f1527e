import { DeliveryAttempts } from '../mechanisms/callbacks/delivery-attempts';
import { register } from '../registry';
import { Journal } from './journal';
import { ReplayEndings } from './replay-endings';
import { ReplayLine } from './replay-line';
import { ReplayRunner } from './replay-runner';
import { replaySettingsProvider, type ReplaySettings } from './replay-settings';
import { ReplayExtension } from './replay.extension';
import { ReplayFunctions } from './replay.functions';

export type { ReplaySettings } from './replay-settings';
export { Replayable } from './replayable.decorator';

declare module '../registry' {
  interface ExtensionSettings {
    replay?: ReplaySettings | boolean;
  }
}

register(
  DeliveryAttempts,
  replaySettingsProvider,
  Journal,
  ReplayEndings,
  ReplayExtension,
  ReplayFunctions,
  ReplayLine,
  ReplayRunner,
);
