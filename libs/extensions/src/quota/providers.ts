import type { Provider } from '@nestjs/common';

export const quotaProviders: Provider[] = [];
