import type { Provider } from '@nestjs/common';
import { CachingExtension } from './caching.extension';
import { ForrstCache } from './forrst-cache';
import { ResultCache } from './result-cache';

export const cachingProviders: Provider[] = [
  CachingExtension,
  ResultCache,
  { provide: ForrstCache, useExisting: ResultCache },
];
