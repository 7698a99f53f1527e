import type { Provider } from '@nestjs/common';
import { QuotaExtension } from './quota.extension';

export const quotaProviders: Provider[] = [QuotaExtension];
