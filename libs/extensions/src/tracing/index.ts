export type TracingSettings = Record<string, never>;
