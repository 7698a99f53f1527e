import type { Provider } from '@nestjs/common';
import { QueryExtension } from './query.extension';

export const queryProviders: Provider[] = [QueryExtension];
