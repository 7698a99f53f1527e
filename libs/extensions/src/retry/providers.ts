import type { Provider } from '@nestjs/common';
import { RetryExtension } from './retry.extension';

export const retryProviders: Provider[] = [RetryExtension];
