export type { RetryGuidance, RetrySettings } from './retry-guidance';
