import type { Provider } from '@nestjs/common';

export const cachingProviders: Provider[] = [];
