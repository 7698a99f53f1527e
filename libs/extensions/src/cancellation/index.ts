export type { CancellationSettings } from './token-registry';
