export type ReplaySettings = Record<string, never>;
