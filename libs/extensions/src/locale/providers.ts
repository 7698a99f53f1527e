import type { Provider } from '@nestjs/common';

export const localeProviders: Provider[] = [];
