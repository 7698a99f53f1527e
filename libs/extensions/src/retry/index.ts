export type RetrySettings = Record<string, never>;
