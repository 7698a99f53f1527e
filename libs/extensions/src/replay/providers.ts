import type { Provider } from '@nestjs/common';

export const replayProviders: Provider[] = [];
