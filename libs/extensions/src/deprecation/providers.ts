import type { Provider } from '@nestjs/common';

export const deprecationProviders: Provider[] = [];
