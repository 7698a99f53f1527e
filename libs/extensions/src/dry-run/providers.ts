import type { Provider } from '@nestjs/common';

export const dryRunProviders: Provider[] = [];
