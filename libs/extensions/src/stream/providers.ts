import type { Provider } from '@nestjs/common';
import { StreamExtension } from './stream.extension';

export const streamProviders: Provider[] = [StreamExtension];
