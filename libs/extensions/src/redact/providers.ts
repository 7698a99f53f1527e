import type { Provider } from '@nestjs/common';

export const redactProviders: Provider[] = [];
