import type { Provider } from '@nestjs/common';
import { RateLimitExtension } from './rate-limit.extension';

export const rateLimitProviders: Provider[] = [RateLimitExtension];
