import type { Provider } from '@nestjs/common';
import { Journal } from './journal';
import { ReplayEndings } from './replay-endings';
import { ReplayLine } from './replay-line';
import { ReplayRunner } from './replay-runner';
import { replaySettingsProvider } from './replay-settings';
import { ReplayExtension } from './replay.extension';
import { ReplayFunctions } from './replay.functions';

export const replayProviders: Provider[] = [
  replaySettingsProvider,
  Journal,
  ReplayEndings,
  ReplayExtension,
  ReplayFunctions,
  ReplayLine,
  ReplayRunner,
];
