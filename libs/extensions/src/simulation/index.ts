export type SimulationSettings = Record<string, never>;
