export type CachingSettings = Record<string, never>;
