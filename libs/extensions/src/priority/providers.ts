import type { Provider } from '@nestjs/common';

export const priorityProviders: Provider[] = [];
