export type PrioritySettings = Record<string, never>;
