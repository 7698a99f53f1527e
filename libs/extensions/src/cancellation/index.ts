export type { CancellationSettings } from './cancellation-settings';
