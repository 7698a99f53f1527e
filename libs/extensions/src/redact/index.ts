import { register } from '../registry';
import type { RedactSettings } from './redact-policy';
import { RedactExtension } from './redact.extension';

export type { RedactFields } from './field-rules';
export type { RedactMask } from './masks';
export type { RedactSettings, UnmaskedAccess } from './redact-policy';
export { Redact } from './redact.decorator';
export type { RedactOptions } from './redact.decorator';

declare module '../registry' {
  interface ExtensionSettings {
    redact?: RedactSettings | boolean;
  }
}

register(RedactExtension);
