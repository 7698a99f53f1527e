import type { AsyncSettings } from './async';
import type { CancellationSettings } from './cancellation';
import type { DeadlineSettings } from './deadline';
import type { StreamSettings } from './stream';

/** Each extension's settings, under its name in camel case. `false` switches it off. */
export interface ExtensionSettings {
  async?: AsyncSettings | boolean;
  cancellation?: CancellationSettings | boolean;
  deadline?: DeadlineSettings | boolean;
  diagnostics?: boolean;
  discovery?: boolean;
  stream?: StreamSettings | boolean;
  /** An application's own extension. A name that no provider implements stops the boot. */
  [name: string]: object | boolean | undefined;
}
