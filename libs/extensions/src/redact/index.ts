export type { RedactFields } from './field-rules';
export type { RedactMask } from './masks';
export type { RedactSettings, UnmaskedAccess } from './redact-policy';
export { Redact } from './redact.decorator';
export type { RedactOptions } from './redact.decorator';
