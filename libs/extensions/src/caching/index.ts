import { register } from '../registry';
import { CachingExtension, type CachingSettings } from './caching.extension';
import { ForrstCache } from './forrst-cache';
import { ResultCache } from './result-cache';

export { Cacheable } from './cacheable.decorator';
export type { CacheableOptions, CacheRevision } from './cacheable.decorator';
export type { CachingSettings } from './caching.extension';
export { ForrstCache } from './forrst-cache';

declare module '../registry' {
  interface ExtensionSettings {
    caching?: CachingSettings | boolean;
  }
}

register(CachingExtension, ResultCache, { provide: ForrstCache, useExisting: ResultCache });
