import type { Provider } from '@nestjs/common';

export const simulationProviders: Provider[] = [];
