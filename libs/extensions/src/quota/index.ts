export type QuotaSettings = Record<string, never>;
