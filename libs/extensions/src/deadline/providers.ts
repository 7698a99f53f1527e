import type { Provider } from '@nestjs/common';
import { DeadlineExtension } from './deadline.extension';

export const deadlineProviders: Provider[] = [DeadlineExtension];
