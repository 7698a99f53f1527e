import { register } from '../registry';
import { TracingExtension, type TracingSettings } from './tracing.extension';

export type { TracingSettings } from './tracing.extension';

declare module '../registry' {
  interface ExtensionSettings {
    tracing?: TracingSettings | boolean;
  }
}

register(TracingExtension);
