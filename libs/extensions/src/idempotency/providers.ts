import type { Provider } from '@nestjs/common';
import { IdempotencyExtension } from './idempotency.extension';

export const idempotencyProviders: Provider[] = [IdempotencyExtension];
