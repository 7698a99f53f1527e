import type { Provider } from '@nestjs/common';
import { DryRunExtension } from './dry-run.extension';

export const dryRunProviders: Provider[] = [DryRunExtension];
