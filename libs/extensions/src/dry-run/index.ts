export type DryRunSettings = Record<string, never>;
