import type { Provider } from '@nestjs/common';

export const atomicLockProviders: Provider[] = [];
