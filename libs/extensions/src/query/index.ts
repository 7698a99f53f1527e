export type QuerySettings = Record<string, never>;
