export type { ReplaySettings } from './replay-settings';
export { Replayable } from './replayable.decorator';
