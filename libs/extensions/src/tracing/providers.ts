import type { Provider } from '@nestjs/common';

export const tracingProviders: Provider[] = [];
