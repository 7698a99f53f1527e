export { Cacheable } from './cacheable.decorator';
export type { CacheableOptions, CacheRevision } from './cacheable.decorator';
export type { CachingSettings } from './caching.extension';
export { ForrstCache } from './forrst-cache';
