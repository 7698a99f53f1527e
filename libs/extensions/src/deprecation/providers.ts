import type { Provider } from '@nestjs/common';
import { DeprecationExtension } from './deprecation.extension';

export const deprecationProviders: Provider[] = [DeprecationExtension];
