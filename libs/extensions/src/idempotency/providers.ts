import type { Provider } from '@nestjs/common';

export const idempotencyProviders: Provider[] = [];
