import { register } from '../registry';
import type { RetrySettings } from './retry-guidance';
import { RetryExtension } from './retry.extension';

export type { RetryGuidance, RetrySettings } from './retry-guidance';

declare module '../registry' {
  interface ExtensionSettings {
    retry?: RetrySettings | boolean;
  }
}

register(RetryExtension);
