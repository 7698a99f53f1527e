export type DiscoverySettings = Record<string, never>;
