import type { Provider } from '@nestjs/common';

export const queryProviders: Provider[] = [];
