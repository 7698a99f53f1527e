export type { Companion } from '../shared/companion';
export { DryRun } from './dry-run.decorator';
export type { DryRunPreview } from './dry-run.decorator';
export type { DryRunSettings } from './dry-run.extension';
