export type DeprecationSettings = Record<string, never>;
