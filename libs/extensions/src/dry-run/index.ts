import { register } from '../registry';
import { DryRunExtension, type DryRunSettings } from './dry-run.extension';

export type { Companion } from '../mechanisms/settings/companion';
export { DryRun } from './dry-run.decorator';
export type { DryRunPreview } from './dry-run.decorator';
export type { DryRunSettings } from './dry-run.extension';

declare module '../registry' {
  interface ExtensionSettings {
    dryRun?: DryRunSettings | boolean;
  }
}

register(DryRunExtension);
