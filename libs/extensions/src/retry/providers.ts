import type { Provider } from '@nestjs/common';

export const retryProviders: Provider[] = [];
