import { DeliveryAttempts } from '../mechanisms/callbacks/delivery-attempts';
import { register } from '../registry';
import { TracingExtension, type TracingSettings } from './tracing.extension';

export type { TracingSettings } from './tracing.extension';

declare module '../registry' {
  interface ExtensionSettings {
    tracing?: TracingSettings | boolean;
  }
}

register(DeliveryAttempts, TracingExtension);
